//! How a command ends.

use std::fmt::Display;

use super::message::Message;

/// The exit statuses other than success. Whoever returns one has already said why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Fault = 1,
    NothingRan = 2,
    Limit = 3,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn because(self, why: impl Display) -> Failure {
        self.with(Message::error(why))
    }

    pub fn with(self, message: Message) -> Failure {
        message.show();
        self
    }
}
