//! The bytecode's disassembler.

use super::chunk::Chunk;
use super::instr::Instr;
use crate::machine::CellSize;
use crate::optimize::ir::{Formula, Line};
use crate::syntax::Program;

impl Chunk {
    pub fn print(&self, program: &Program, size: CellSize) -> impl Iterator<Item = Line> {
        (0..).zip(self.code()).map(move |(index, &instr): (u32, &Instr)| {
            let command = match instr {
                Instr::Open { id, .. } | Instr::NotedScan { id, .. } => {
                    Some(program.loop_span(id).open)
                }
                Instr::Write { .. } | Instr::Read { .. } => None,
                _ => self.resume(index).map(|resume| resume.command),
            };
            (command, format!("{index:5}  {}", self.text(instr, size)))
        })
    }

    fn text(&self, instr: Instr, size: CellSize) -> String {
        let signed = |value: i32| size.signed(value as u64);
        match instr {
            Instr::Add { cell, amount } => format!("add       [{cell}], {}", signed(amount)),
            Instr::Set { cell, value } => format!("set       [{cell}], {}", signed(value)),
            Instr::MulAdd { to, from, factor } => {
                format!("muladd    [{to}], [{from}], {}", signed(factor))
            }
            Instr::Transfer { to, from, factor } => {
                format!("transfer  [{to}], [{from}], {}", signed(factor))
            }
            Instr::Copy { to, from, factor } => {
                format!("copy      [{to}], [{from}], {}", signed(factor))
            }
            Instr::AddTemp { to, temp, factor } => {
                format!("muladd    [{to}], t{temp}, {}", signed(factor))
            }
            Instr::Clamp { temp, from, amount, limit } => {
                format!("clamp     t{temp}, [{from}] + {}, {limit}", signed(amount))
            }
            Instr::Walk { cell, target, .. } => format!("walk      [{cell}] -> {target}"),
            Instr::Assign { index } => {
                let assignment = &self.assignments[index as usize];
                match &assignment.formula {
                    Formula::Sum(sum) => format!("assign    {}, {sum}", assignment.place),
                    Formula::Operation(operator, left, right) => {
                        format!("assign    {}, {operator}({left}, {right})", assignment.place)
                    }
                }
            }
            Instr::Move { by } => format!("move      {by}"),
            Instr::Write { cell } => format!("write     [{cell}]"),
            Instr::Read { cell } => format!("read      [{cell}]"),
            Instr::Reset { .. } => "reset".to_owned(),
            Instr::JumpIfZero { cell, target } => format!("jz        [{cell}] -> {target}"),
            Instr::Jump { target } => format!("jump      -> {target}"),
            Instr::Compare { if_equal, cell, value, target } => {
                format!(
                    "{}       [{cell}], {} -> {target}",
                    if if_equal { "jeq" } else { "jne" },
                    signed(value)
                )
            }
            Instr::Table { cell, first, length } => {
                format!("table     [{cell}] - {}, of {length}", signed(first))
            }
            Instr::Convoy { index } => {
                format!("convoy    by {}", self.convoys[index as usize].stride)
            }
            Instr::Leave => "leave".to_owned(),
            Instr::JumpUnless { index, target } => {
                format!("unless    {} -> {target}", self.conditions[index as usize])
            }
            Instr::Repeat { shift, cell, target } => {
                format!("repeat    move {shift}, [{cell}] -> {target}")
            }
            Instr::Open { shift, after, .. } => format!("open      move {shift} -> {after}"),
            Instr::Close { shift, body, .. } => format!("close     move {shift} -> {body}"),
            Instr::Scan { cell, stride } | Instr::NotedScan { cell, stride, .. } => {
                format!("scan      [{cell}] by {stride}")
            }
            Instr::MeasuredScan { index } => {
                let scan = self.scans[index as usize];
                self.text(Instr::Scan { cell: scan.at.cell, stride: scan.stride }, size)
            }
            Instr::Seek { index } => {
                format!("seek      by {}", self.seeks[index as usize].scan.stride)
            }
            Instr::Guard { low, high } => format!("guard     [{low}]..[{high}]"),
            Instr::Spend { steps } => format!("spend     {steps}"),
            Instr::Charge { index } => {
                format!("spend     {}", self.costs[index as usize])
            }
            Instr::End => "end".to_owned(),
        }
    }
}
