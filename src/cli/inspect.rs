//! `inspect`: what each stage makes of a program, beside the source's positions.

use std::io::{self, Write};

use super::args::{self, InspectArgs};
use super::disassemble::disassemble;
use super::outcome::{Failure, Outcome};
use super::source::Source;
use super::{explain, files};
use crate::jit;
use crate::tools::{self, Listing, Stage};

pub fn main(args: &InspectArgs) -> Outcome {
    let source = Source::load(&args.source)?;
    let options = if args.metered {
        args.machine.options().max_steps(u64::MAX)
    } else {
        args.machine.options()
    };
    let stage = match args.emit {
        args::Stage::Ir => Stage::Ir,
        args::Stage::Bytecode => Stage::Bytecode,
        args::Stage::Asm if jit::BACKEND.is_some() => Stage::MachineCode,
        args::Stage::Asm => {
            return Err(Failure::NothingRan.because("there is no back end for this processor"));
        }
    };
    let mut listings =
        tools::inspect(&source.program, &options, stage).map_err(explain::setup_error)?;
    files::print(|out| {
        if stage != Stage::Bytecode && source.program.loop_count() == 0 {
            return writeln!(out, "no loops: the whole program stays in bytecode");
        }
        listings.try_for_each(|listing| list(out, listing))
    })
}

fn list(out: &mut dyn Write, listing: Listing) -> io::Result<()> {
    if let Some(position) = listing.position {
        writeln!(out, "loop at {position}")?;
    }
    let mut offset = 0;
    for line in listing.lines {
        let mut position = line.position.map_or(String::new(), |position| position.to_string());
        for text in line
            .code
            .is_empty()
            .then_some(line.text)
            .into_iter()
            .chain(disassemble(&line.code, offset))
        {
            writeln!(out, "{:<9} {text}", std::mem::take(&mut position))?;
        }
        offset += line.code.len();
    }
    Ok(())
}
