//! The commands that all four languages are made of.

/// One source command. The tape languages use the first eight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Command {
    Right,
    Left,
    Increment,
    Decrement,
    Write,
    Read,
    Open,
    Close,
    Down,
    Up,
    CopyRight,
    CopyLeft,
    CopyUp,
    CopyDown,
    Reset,
}

/// What a command does, once the width of a row has turned directions into distances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Move(i64),
    Add(u32),
    Copy(i64),
    Write,
    Read,
    Open,
    Close,
    Reset,
}

impl Command {
    /// Every command, in the order of the languages' spelling tables.
    pub const ALL: [Command; 15] = {
        use Command::*;
        [
            Right, Left, Increment, Decrement, Write, Read, Open, Close, Down, Up, CopyRight,
            CopyLeft, CopyUp, CopyDown, Reset,
        ]
    };

    #[inline]
    pub fn action(self, columns: i64) -> Action {
        match self {
            Command::Right => Action::Move(1),
            Command::Left => Action::Move(-1),
            Command::Down => Action::Move(columns),
            Command::Up => Action::Move(-columns),
            Command::Increment => Action::Add(1),
            Command::Decrement => Action::Add(u32::MAX),
            Command::CopyRight => Action::Copy(1),
            Command::CopyLeft => Action::Copy(-1),
            Command::CopyDown => Action::Copy(columns),
            Command::CopyUp => Action::Copy(-columns),
            Command::Write => Action::Write,
            Command::Read => Action::Read,
            Command::Open => Action::Open,
            Command::Close => Action::Close,
            Command::Reset => Action::Reset,
        }
    }
}
