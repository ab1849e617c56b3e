//! The bytecode's disassembler.

use super::{Chunk, Instr};
use crate::optimize::Formula;
use crate::{CellSize, Program};

impl Chunk {
    /// One line for each instruction, with the command that it starts at if that is recorded.
    pub fn print(&self, program: &Program, size: CellSize) -> Vec<(Option<u32>, String)> {
        let line = |(index, &instr): (usize, &Instr)| {
            (self.command(instr, program), format!("{index:5}  {}", self.text(instr, size)))
        };
        self.code.iter().enumerate().map(line).collect()
    }

    fn command(&self, instr: Instr, program: &Program) -> Option<u32> {
        match instr {
            Instr::Open { id, .. } => Some(program.loop_span(id).open),
            Instr::Close { id, .. } => Some(program.loop_span(id).close),
            Instr::MeasuredScan { index } => Some(self.scans[index as usize].at.open),
            Instr::Charge { index } => Some(self.costs[index as usize].start.command),
            Instr::Guard { exit, .. } | Instr::Spend { exit, .. } => {
                Some(self.exits[exit as usize].resume.command)
            }
            _ => None,
        }
    }

    fn text(&self, instr: Instr, size: CellSize) -> String {
        let signed = |value: u32| size.signed(value);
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
            Instr::JumpUnless { index, target } => {
                format!("unless    {} -> {target}", self.conditions[index as usize])
            }
            Instr::Repeat { shift, cell, target } => {
                format!("repeat    move {shift}, [{cell}] -> {target}")
            }
            Instr::Open { shift, after, .. } => format!("open      move {shift} -> {after}"),
            Instr::Close { shift, body, .. } => format!("close     move {shift} -> {body}"),
            Instr::Scan { cell, stride } => format!("scan      [{cell}] by {stride}"),
            Instr::MeasuredScan { index } => {
                let scan = self.scans[index as usize];
                self.text(Instr::Scan { cell: scan.at.cell, stride: scan.stride }, size)
            }
            Instr::Seek { index } => {
                format!("seek      by {}", self.seeks[index as usize].scan.stride)
            }
            Instr::Guard { low, high, .. } => format!("guard     [{low}]..[{high}]"),
            Instr::Spend { steps, .. } => format!("spend     {steps}"),
            Instr::Charge { index } => {
                format!("spend     {} + loops", self.costs[index as usize].fixed)
            }
            Instr::End => "end".to_owned(),
        }
    }
}
