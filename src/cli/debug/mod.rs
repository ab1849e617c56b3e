//! `debug`: the terminal debugger.

pub fn main(_: &super::args::DebugArgs) -> super::Outcome {
    super::message::Message::error("the debugger is not built yet").show();
    Err(super::Failure::NothingRan)
}
