//! How a program is to be run.

use crate::machine::{Control, Layout, Memory};
use crate::{CellSize, Language, SetupError};

/// What a read stores at the end of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eof {
    /// Zero: the default of the tape languages.
    Zero,
    /// All ones: Keya's default.
    Max,
    /// Nothing: the cell keeps its value.
    Keep,
}

/// What a write outputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Print {
    /// The cell's low 8 bits, as one raw byte.
    #[default]
    Char,
    /// The whole cell in decimal, and a line end.
    Dec,
    /// The whole cell in lower-case hexadecimal, and a line end.
    Hex,
}

/// The fastest means that a run may use. All of them give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// One source command at a time, with no optimiser.
    Stepper,
    /// The bytecode interpreter.
    Interpreter,
    /// The interpreter for cold code, and machine code for hot loops.
    #[default]
    Jit,
}

/// The settings of a run. What is not set takes the language's default.
///
/// ```
/// # use keya_jit::{CellSize, Eof, Options};
/// let options = Options::new().grid(80, 25).cell(CellSize::Bits16).eof(Eof::Zero);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) cell: CellSize,
    pub(crate) grid: Option<(u64, u64)>,
    pub(crate) tape: Option<u64>,
    pub(crate) eof: Option<Eof>,
    pub(crate) print: Print,
    pub(crate) final_newline: bool,
    pub(crate) tier: Tier,
    pub(crate) jit_threshold: Option<u32>,
    pub(crate) max_steps: Option<u64>,
    pub(crate) control: Option<Control>,
    /// Count every loop's iterations.
    pub(crate) profile: bool,
    /// Tell `perf` the names of compiled loops, as loops of the source with this name.
    pub(crate) perf_map: Option<String>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Options::default()
    }

    /// Sets the size of a cell. The default is 8 bits.
    pub fn cell(self, cell: CellSize) -> Self {
        Options { cell, ..self }
    }

    /// Sets the size of Keya's grid, up to 2^30 cells. The default is 20 x 20.
    pub fn grid(self, columns: u64, rows: u64) -> Self {
        Options { grid: Some((columns, rows)), ..self }
    }

    /// Gives a tape language exactly the cells `0..cells`, up to 2^30. The default is 2^26 cells
    /// on each side of the start.
    pub fn tape(self, cells: u64) -> Self {
        Options { tape: Some(cells), ..self }
    }

    /// Sets what a read stores at the end of input.
    pub fn eof(self, eof: Eof) -> Self {
        Options { eof: Some(eof), ..self }
    }

    /// Sets what a write outputs.
    pub fn print(self, print: Print) -> Self {
        Options { print, ..self }
    }

    /// Writes one more `\n` after a normal end.
    pub fn final_newline(self, final_newline: bool) -> Self {
        Options { final_newline, ..self }
    }

    /// Sets the fastest means that the run may use.
    pub fn tier(self, tier: Tier) -> Self {
        Options { tier, ..self }
    }

    /// Sets the iterations before a loop is compiled; 0 compiles it on arrival.
    pub fn jit_threshold(self, iterations: u32) -> Self {
        Options { jit_threshold: Some(iterations), ..self }
    }

    /// Lets exactly this many source commands run, and has the run count them. Use `u64::MAX` to
    /// count without a limit.
    pub fn max_steps(self, steps: u64) -> Self {
        Options { max_steps: Some(steps), ..self }
    }

    /// Lets the holder of `control` cancel the run or flush its output, from any thread.
    pub fn control(self, control: &Control) -> Self {
        Options { control: Some(control.clone()), ..self }
    }

    pub(crate) fn eof_for(&self, language: Language) -> Eof {
        self.eof.unwrap_or(if language.has_grid() { Eof::Max } else { Eof::Zero })
    }

    pub(crate) fn layout_for(&self, language: Language) -> Result<Layout, SetupError> {
        match (language.has_grid(), self.grid, self.tape) {
            (true, _, Some(_)) => Err(SetupError::NoTape),
            (false, Some(_), _) => Err(SetupError::NoGrid),
            (true, grid, None) => Layout::grid(grid.unwrap_or((20, 20))),
            (false, None, Some(cells)) => Layout::tape(cells),
            (false, None, None) => Ok(Layout::TWO_SIDED_TAPE),
        }
    }

    pub(crate) fn memory_for(&self, language: Language) -> Result<Memory, SetupError> {
        Memory::new(self.layout_for(language)?, self.cell).map_err(SetupError::MemoryRefused)
    }

    pub(crate) fn counts_steps(&self) -> bool {
        self.max_steps.is_some() || self.profile
    }
}
