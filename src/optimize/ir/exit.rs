//! How fast code gives up. At every exit, memory is just what the stepper would have made it, so
//! the stepper can go on from there.

use std::sync::Arc;

use super::reach::Reach;
use super::resume::Resume;
use super::stage::Stage;
use crate::syntax::LoopId;

#[derive(Clone, Debug)]
pub(crate) struct Exit {
    pub resume: Resume,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// Some of these cells are outside the window.
    Window(Reach),
    /// The steps ahead are more than may still run.
    Fuel,
    /// So are those of this stage, but fewer of its trips may be affordable.
    StageFuel(Arc<Stage>),
    /// The machine has a halt to report.
    Halt,
    /// What comes next had hardly run when the code was compiled, and was left out.
    Cold,
    /// What comes next is past one of the optimiser's limits, and will always be left out.
    TooLarge,
    /// A guess about the cells round this loop was wrong.
    WrongGuess(LoopId),
    /// A scan keeps turning out longer, or shorter, than its code was made for.
    ScanLength { id: LoopId, is_long: bool },
}
