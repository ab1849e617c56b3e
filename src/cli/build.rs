//! `build`: a copy of this executable with a program attached, and the running of such a copy.
//!
//! What is attached is the source, the keywords, the input and the arguments of `build`. The copy
//! reads them as a plain run would, so it behaves as one.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::args::{BuildArgs, Cli, Tool};
use super::message::Message;
use super::outcome::{Failure, Outcome};
use super::source::{Material, Source};
use super::{explain, files, payload, run, signals};

pub fn main(args: &BuildArgs, arguments: &[OsString]) -> Outcome {
    if cfg!(target_vendor = "apple") {
        return Err(Failure::NothingRan.with(
            Message::error("build does not work on macOS, where a changed executable no longer fits its signature")
                .help("`keya-jit translate --to c` and a C compiler also make an executable"),
        ));
    }
    let setup = &args.run.execution.setup;
    let path = output_path(args)?;
    files::protect(&path, setup.files())?;
    let material = Material::read(&setup.source)?;
    let mut source = Source::of(material.clone(), &setup.source)?;
    setup.options().layout_for(source.program.language()).map_err(explain::setup_error)?;
    let input = if has_input(args) { source.take_whole_input(&setup.input)? } else { None };

    let arguments: Vec<String> =
        arguments[1..].iter().map(|argument| argument.to_string_lossy().into()).collect();
    let contents = [Some(&material.source), material.keywords.as_ref(), input.as_ref()]
        .map(|part| part.map_or(&[][..], Vec::as_slice));
    let parts: Vec<&[u8]> =
        contents.into_iter().chain(arguments.iter().map(String::as_bytes)).collect();
    let executable = payload::attach(&parts).map_err(|error| {
        Failure::Fault.because(format_args!("cannot copy keya-jit's own executable: {error}"))
    })?;
    // A signal waits, so that no half of a file is left.
    signals::catch(signals::ENDING);
    write_whole(&path, &executable).map_err(|error| files::unwritable(&path, error))
}

/// `None` in an executable that `build` did not make.
pub fn run_attached() -> Option<Outcome> {
    let unpacked = payload::attached()?
        .and_then(|parts| unpack(parts).ok_or(io::ErrorKind::InvalidData.into()));
    Some(match unpacked {
        Ok((args, material)) => run::main(&args.run, || Ok(material)),
        Err(error) => Err(Failure::NothingRan.with(
            Message::error(format_args!("cannot read the program in this executable: {error}"))
                .help("copy it again or build it again, and do not strip or pack it"),
        )),
    })
}

fn unpack(parts: Vec<Vec<u8>>) -> Option<(BuildArgs, Material)> {
    let mut parts = parts.into_iter();
    let (source, keywords, input) = (parts.next()?, parts.next(), parts.next());
    let arguments = parts.map(|part| String::from_utf8_lossy(&part).into_owned().into());
    let Tool::Build(args) =
        Cli::read(&Vec::from_iter([OsString::new()].into_iter().chain(arguments))).ok()?.tool?
    else {
        return None;
    };
    let input = input.filter(|_| has_input(&args));
    Some((args, Material { source, keywords, input }))
}

fn has_input(args: &BuildArgs) -> bool {
    let input = &args.run.execution.setup.input;
    input.input.is_some() || input.input_text.is_some()
}

fn output_path(args: &BuildArgs) -> Outcome<PathBuf> {
    let source =
        args.run.execution.setup.source.file.as_deref().filter(|path| path.extension().is_some());
    let beside_source = source.map(|path| path.with_extension(std::env::consts::EXE_EXTENSION));
    args.output.clone().or(beside_source).ok_or_else(|| {
        Failure::NothingRan.because(
            "name the executable with -o OUT, since the source has no extension to take off",
        )
    })
}

fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if path.metadata().is_ok_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is there already, and is not a plain file"));
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // The error would name the temporary file, which means nothing to the user.
    let mut file = builder
        .prefix(".keya-jit")
        .tempfile_in(folder.unwrap_or(Path::new(".")))
        .map_err(|error| error.kind())?;
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
