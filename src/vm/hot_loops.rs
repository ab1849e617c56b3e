//! Compiles hot loops and keeps their code, within a budget.

use std::collections::BTreeSet;
use std::time::Instant;

use super::Stats;
use super::heat::Heat;
use crate::bytecode::{self, Chunk};
use crate::jit::{self, NativeLoop, PerfMap};
use crate::optimize::{Node, Settings, is_in_range, optimize};
use crate::syntax::LoopId;
use crate::{Options, Program};

/// The most generated code that one run may hold, counted in whole pages.
const CODE_BUDGET_BYTES: usize = 64 << 20;
/// A loop is compiled again with each loop round it, and after some exits. To keep the total
/// linear, the optimiser reads at most this many times the program, and so many commands more.
const WORK_PER_COMMAND: usize = 4;
const SPARE_WORK: usize = 1 << 22;

pub(super) enum Code {
    Native(NativeLoop),
    Bytecode(Chunk),
}

pub(super) struct HotLoops<'a> {
    program: &'a Program,
    settings: Settings,
    code: Vec<Option<Box<Code>>>,
    /// Every loop that has had machine code of its own.
    pub compiled: BTreeSet<LoopId>,
    work_left: usize,
    bytes_left: usize,
    perf_map: Option<PerfMap>,
    pub stats: &'a mut Stats,
}

impl<'a> HotLoops<'a> {
    pub fn new(
        program: &'a Program,
        options: &Options,
        settings: Settings,
        stats: &'a mut Stats,
    ) -> Self {
        HotLoops {
            program,
            settings,
            code: Vec::new(),
            compiled: BTreeSet::new(),
            work_left: WORK_PER_COMMAND * program.commands().len() + SPARE_WORK,
            bytes_left: CODE_BUDGET_BYTES,
            perf_map: options.perf_map.as_deref().map(|name| PerfMap::new(name, program)),
            stats,
        }
    }

    /// The loop's code, compiled now if need be. `None` if it has to stay in the baseline.
    pub fn code(&mut self, id: LoopId, heat: &Heat) -> Option<&Code> {
        let index = id as usize;
        if self.code.len() <= index {
            self.code.resize_with(index + 1, || None);
        }
        if self.code[index].is_none() {
            self.code[index] = self.compile(id, heat).map(Box::new);
        }
        self.code[index].as_deref()
    }

    pub fn discard(&mut self, id: LoopId) {
        self.code[id as usize] = None;
    }

    pub fn fence(&mut self, id: LoopId) {
        self.settings.fenced.insert(id);
    }

    fn compile(&mut self, id: LoopId, heat: &Heat) -> Option<Code> {
        let work = self.program.body(id).len();
        if work > self.work_left || self.bytes_left == 0 || !is_in_range(self.program, id) {
            return None;
        }
        self.work_left -= work;
        let started = Instant::now();
        let nodes = optimize(self.program, id, &self.settings);
        self.stats.optimise_time += started.elapsed();
        let nodes = nodes?;

        let started = Instant::now();
        let code = match self.machine_code(id, &nodes, heat) {
            Some(native) => Some(Code::Native(native)),
            None => self.bytecode(&nodes).map(Code::Bytecode),
        };
        self.stats.generate_time += started.elapsed();
        code
    }

    fn bytecode(&mut self, nodes: &[Node]) -> Option<Chunk> {
        let chunk = bytecode::from_ir(nodes, &self.settings);
        self.afford(size_of_val(chunk.code()))?;
        self.stats.optimised_loops += 1;
        Some(chunk)
    }

    fn machine_code(&mut self, id: LoopId, nodes: &[Node], heat: &Heat) -> Option<NativeLoop> {
        if !self.settings.native {
            return None;
        }
        let assembly = jit::assemble(nodes, &self.settings, &|id| heat.mean_trips(id))?;
        let bytes = assembly.code.len();
        self.afford(bytes.next_multiple_of(4096))?;
        let Ok(native) = NativeLoop::install(assembly) else {
            // The system refuses executable memory, so from now on hot loops become bytecode.
            (self.settings.native, self.stats.backend) = (false, None);
            return None;
        };
        if let Some(perf_map) = &mut self.perf_map {
            perf_map.record(native.address(), bytes, id);
        }
        self.stats.compiled_loops += 1;
        self.stats.code_bytes += bytes;
        self.compiled.insert(id);
        Some(native)
    }

    fn afford(&mut self, bytes: usize) -> Option<()> {
        let left = self.bytes_left.checked_sub(bytes);
        self.bytes_left = left.unwrap_or(0);
        left.map(|_| ())
    }
}
