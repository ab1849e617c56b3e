//! The file in which Linux's `perf` looks for the names of generated code.

use std::fs::File;
use std::io::Write;

use crate::syntax::{Command, LoopId, Position, Program};

pub(crate) struct PerfMap {
    /// The map is only an aid, so the run goes on without it if it cannot be written.
    file: Option<File>,
    source_name: String,
    loops: Vec<Position>,
}

impl PerfMap {
    pub fn new(source_name: &str, program: &Program) -> PerfMap {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        // Anyone can write to that folder, so what is there already is replaced, never followed.
        let _ = std::fs::remove_file(&path);
        let placed = program.commands().iter().zip(program.positions());
        let opens = placed.filter(|(command, _)| **command == Command::Open);
        PerfMap {
            file: File::create_new(path).ok(),
            source_name: source_name.to_owned(),
            loops: opens.map(|(_, position)| position).collect(),
        }
    }

    pub fn record(&self, address: usize, bytes: usize, id: LoopId) {
        if let Some(mut file) = self.file.as_ref() {
            let line = format!(
                "{address:x} {bytes:x} loop {}:{}\n",
                self.source_name, self.loops[id as usize]
            );
            let _ = file.write_all(line.as_bytes());
        }
    }
}
