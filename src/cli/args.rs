//! The command line's definition. Help, completions and the man page are all made from it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::{CellSize, Eof, Language, Options, Print, Tier};

const EXAMPLES: &str = "\
Examples:
  keya-jit life.keya              run a program
  keya-jit --cell 16 primes.b     run Brainfuck with wider cells
  keya-jit -e '+++>2++' --dump    try a snippet and see the grid
  keya-jit debug life.keya        step through it, forwards and back";

/// Run Keya, Brainfuck, codersbay and YawaScript, fast and with exact errors.
#[derive(Parser)]
#[command(name = "keya-jit", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true, disable_help_subcommand = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub tool: Option<Tool>,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Subcommand)]
pub enum Tool {
    /// Step through a program, with its memory in view
    Debug(DebugArgs),
    /// Run a program and report its hottest loops
    Profile(ProfileArgs),
    /// Find errors and likely mistakes without running
    Check(CheckArgs),
    /// Write a program in another of the four languages
    Translate(TranslateArgs),
    /// Show what the compiler makes of a program
    Inspect(InspectArgs),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub execution: ExecutionArgs,
    /// Print every step on standard error
    #[arg(long, visible_alias = "alex", help_heading = "Looking inside")]
    pub trace: bool,
}

#[derive(Args)]
pub struct DebugArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// The program's input; without it, input is typed when needed
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Stop after exactly N commands
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    #[command(flatten)]
    pub machine: MachineArgs,
}

#[derive(Args)]
pub struct ProfileArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// Also write the report, with every loop that ran, as JSON
    #[arg(long, value_name = "PATH")]
    pub json: Option<PathBuf>,
    /// How many loops to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub top: usize,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub execution: ExecutionArgs,
}

#[derive(Args)]
pub struct CheckArgs {
    /// The programs; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "code")]
    pub files: Vec<PathBuf>,
    /// Check CODE
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<OsString>,
    /// The language, if not the extension's
    #[arg(long, value_parser = named(LANGUAGES))]
    pub lang: Option<Language>,
    #[command(flatten)]
    pub machine: MachineArgs,
}

#[derive(Args)]
pub struct TranslateArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// The language to write
    #[arg(long, value_name = "LANG", value_parser = named(LANGUAGES))]
    pub to: Language,
    #[command(flatten)]
    pub machine: MachineArgs,
}

#[derive(Args)]
pub struct InspectArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// The stage to show
    #[arg(long, value_enum, default_value_t = Stage::Ir)]
    pub emit: Stage,
    /// Show the code that counts steps, as under --max-steps
    #[arg(long)]
    pub metered: bool,
    #[command(flatten)]
    pub machine: MachineArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    Ir,
    Bytecode,
    Asm,
}

#[derive(Args)]
pub struct SourceArgs {
    /// The program; `-` is standard input
    #[arg(required_unless_present = "code")]
    pub file: Option<PathBuf>,
    /// Take CODE as the program
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true, conflicts_with = "file")]
    pub code: Option<OsString>,
    /// The language, if not the extension's
    #[arg(long, value_parser = named(LANGUAGES))]
    pub lang: Option<Language>,
}

#[derive(Args)]
#[command(next_help_heading = "Memory, input and output")]
pub struct MachineArgs {
    /// Keya's grid, as N or COLUMNSxROWS [default: 20]
    #[arg(long, value_name = "SIZE", value_parser = parse_grid)]
    pub grid: Option<(u64, u64)>,
    /// Give a tape exactly the cells 0 to N-1
    #[arg(long, value_name = "N")]
    pub tape: Option<u64>,
    /// Bits in a cell
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = named(CELL_SIZES))]
    pub cell: CellSize,
    /// What a read stores at end of input [default: max in Keya, else zero]
    #[arg(long, value_parser = named(EOFS))]
    pub eof: Option<Eof>,
    /// How a cell is written
    #[arg(long, value_name = "AS", value_parser = named(PRINTS))]
    pub print: Option<Print>,
    /// codersbay's spelling of --print
    #[arg(long, value_name = "AS", value_parser = named(DORIS), conflicts_with = "print")]
    pub doris: Option<Print>,
    /// Write one more line end after a normal end
    #[arg(long)]
    pub final_newline: bool,
}

#[derive(Args)]
pub struct ExecutionArgs {
    /// Stop after exactly N commands
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_steps: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Use the bytecode interpreter only
    #[arg(long, help_heading = "Tiers")]
    pub no_jit: bool,
    /// Run one command at a time, with no optimiser and no JIT
    #[arg(long, help_heading = "Tiers")]
    pub no_opt: bool,
    /// Iterations before a loop is compiled; 0 is on arrival
    #[arg(long, value_name = "N", help_heading = "Tiers")]
    pub jit_threshold: Option<u64>,
    /// Draw memory on standard error at the end
    #[arg(long, help_heading = "Looking inside")]
    pub dump: bool,
    /// Report what was compiled, and the time of each phase
    #[arg(long, help_heading = "Looking inside")]
    pub stats: bool,
    /// Name compiled loops for Linux's perf
    #[arg(long, help_heading = "Looking inside")]
    pub perf_map: bool,
}

type Names<T> = &'static [(&'static str, T)];

pub const LANGUAGES: Names<Language> = &[
    ("keya", Language::Keya),
    ("bf", Language::Brainfuck),
    ("bay", Language::Codersbay),
    ("yawa", Language::YawaScript),
];
pub const CELL_SIZES: Names<CellSize> = &[
    ("8", CellSize::Bits8),
    ("16", CellSize::Bits16),
    ("32", CellSize::Bits32),
    ("64", CellSize::Bits64),
];
pub const EOFS: Names<Eof> = &[("zero", Eof::Zero), ("max", Eof::Max), ("keep", Eof::Keep)];
const PRINTS: Names<Print> = &[("char", Print::Char), ("dec", Print::Dec), ("hex", Print::Hex)];
const DORIS: Names<Print> = &[("c", Print::Char), ("d", Print::Dec), ("x", Print::Hex)];

fn named<T: Copy + Send + Sync>(names: Names<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names.iter().map(|entry| entry.0)).try_map(move |name: String| {
        names.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or("unknown name")
    })
}

/// How a value is spelled on the command line.
pub fn name_of<T: PartialEq>(names: Names<T>, value: T) -> &'static str {
    names.iter().find(|entry| entry.1 == value).map_or("", |entry| entry.0)
}

fn parse_grid(text: &str) -> Result<(u64, u64), &'static str> {
    let (columns, rows) = text.split_once(['x', 'X']).unwrap_or((text, text));
    let size = columns.parse().ok().zip(rows.parse().ok());
    size.ok_or("write a size such as 20 or 80x25")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("write a number of seconds such as 2 or 0.5")
}

impl MachineArgs {
    pub fn options(&self) -> Options {
        let print = self.print.or(self.doris).unwrap_or_default();
        let mut options =
            Options::new().cell(self.cell).print(print).final_newline(self.final_newline);
        (options.grid, options.tape, options.eof) = (self.grid, self.tape, self.eof);
        options
    }
}

impl ExecutionArgs {
    pub fn apply(&self, options: Options, source_name: &str) -> Options {
        let tier = match (self.no_opt, self.no_jit) {
            (true, _) => Tier::Stepper,
            (false, true) => Tier::Interpreter,
            (false, false) => Tier::Jit,
        };
        Options {
            tier,
            max_steps: self.max_steps,
            jit_threshold: self.jit_threshold.map(|n| n.try_into().unwrap_or(u32::MAX)),
            perf_map: self.perf_map.then(|| source_name.to_owned()),
            ..options
        }
    }
}
