//! The IR as text. `[3]` is the cell three to the right of the pointer.

use std::fmt::{self, Display, Formatter};

use super::value::Term;
use super::{Block, Condition, Guard, Node, Operator, Place, Value};

/// One line for each node, with the command that it stands for if there is just one.
pub(crate) fn print(nodes: &[Node]) -> Vec<(Option<u32>, String)> {
    let mut printer = Printer { lines: Vec::new(), depth: 0 };
    nodes.iter().for_each(|node| printer.node(node));
    printer.lines
}

struct Printer {
    lines: Vec<(Option<u32>, String)>,
    depth: usize,
}

impl Printer {
    fn line(&mut self, command: Option<u32>, text: impl Display) {
        self.lines.push((command, format!("{:indent$}{text}", "", indent = 2 * self.depth)));
    }

    fn node(&mut self, node: &Node) {
        match node {
            Node::Block(block) => self.block(block),
            Node::Write(cell) => self.line(None, format!("write [{cell}]")),
            Node::Read(cell) => self.line(None, format!("read [{cell}]")),
            Node::Reset { next } => self.line(Some(next.command - 1), "reset"),
            Node::Guard(guard) => self.line(Some(guard.exit.resume.command), guard),
            Node::Scan(scan) => {
                self.line(
                    Some(scan.at.open),
                    format!("scan [{}] by {}", scan.at.cell, scan.stride),
                );
            }
            Node::Seek(seek) => {
                let (cell, stride) = (seek.scan.at.cell, seek.scan.stride);
                self.line(None, format!("seek [{cell}] by {stride}, carrying {}", seek.amount));
            }
            Node::Loop(inner) => {
                let keyword = if inner.repeats() { "while" } else { "if" };
                self.line(Some(inner.at.open), format!("{keyword} [{}]", inner.at.cell));
                self.depth += 1;
                if let Some(guard) = inner.entry_guard {
                    self.line(None, format!("first time: {guard}"));
                }
                inner.body.iter().for_each(|node| self.node(node));
                if inner.shift != 0 {
                    self.line(Some(inner.at.close), format!("move {}", inner.shift));
                }
                self.depth -= 1;
            }
            Node::Shortcut(shortcut) => {
                let depth = self.depth;
                for stage in &shortcut.stages {
                    let conditions =
                        stage.conditions.iter().map(|condition| format!(" if {condition}"));
                    self.line(None, format!("skip ahead{}", conditions.collect::<String>()));
                    self.depth += 1;
                    self.block(&stage.block);
                }
                self.depth = depth;
            }
        }
    }

    fn block(&mut self, block: &Block) {
        if let Some(cost) = &block.cost {
            let repeats = cost.repeats.iter().filter(|repeat| repeat.steps != 0);
            let more: String = repeats.map(|r| format!(" + {}*({})", r.steps, r.times)).collect();
            self.line(Some(cost.start.command), format!("spend {}{more}", cost.fixed));
        }
        let stores: Vec<String> =
            block.stores.iter().map(|(cell, value)| format!("[{cell}] = {value}")).collect();
        if !stores.is_empty() {
            self.line(None, stores.join(", "));
        }
    }
}

impl Display for Guard {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let side = |cell: Option<i32>| cell.map_or(String::new(), |cell| format!("[{cell}]"));
        write!(f, "guard {}..{}", side(self.low), side(self.high))
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} 0", self.value, if self.is_zero { "==" } else { "!=" })
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Place::Cell(cell) => write!(f, "[{cell}]"),
            Place::Temp(temp) => write!(f, "t{temp}"),
        }
    }
}

impl Display for Operator {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Operator::Product => "mul",
            Operator::Gate => "gate",
            Operator::Min => "min",
            Operator::Quotient => "div",
        })
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Term::Read(place) => place.fmt(f),
            Term::Result(inner) => write!(f, "{}({}, {})", inner.operator, inner.left, inner.right),
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let sign = |number: i32, is_first: bool| match (number < 0, is_first) {
            (true, true) => "-",
            (true, false) => " - ",
            (false, true) => "",
            (false, false) => " + ",
        };
        for (index, (term, factor)) in self.terms().iter().enumerate() {
            let factor = self.size().signed(*factor);
            match factor.unsigned_abs() {
                1 => write!(f, "{}{term}", sign(factor, index == 0))?,
                size => write!(f, "{}{size}*{term}", sign(factor, index == 0))?,
            }
        }
        let (constant, is_alone) =
            (self.size().signed(self.constant_part()), self.terms().is_empty());
        if constant != 0 || is_alone {
            write!(f, "{}{}", sign(constant, is_alone), constant.unsigned_abs())?;
        }
        Ok(())
    }
}
