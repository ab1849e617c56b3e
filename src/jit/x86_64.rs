//! Instruction selection for x86-64.
//!
//! | register | holds |
//! | --- | --- |
//! | `rbx` | the pointer |
//! | `rbp` | the context |
//! | `r13` | zero: a comparison with it fuses with its branch, and one with a constant may not |
//! | `r12`, `r14` | the places in the input and output buffers |
//! | `r15` | the fuel if the run is metered, and otherwise the address of the requests flag |
//! | `rax`, `rdx` | scratch |
//! | `rcx`, `rsi`, `rdi`, `r8` to `r11` | cells |

// dynasm's expansion converts every operand, whatever its type already is.
#![allow(clippy::useless_conversion)]

use dynasm::dynasm;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, VecAssembler};

use super::context::{self, STOPPED, Service};
use super::emitter::{Emitter, Label, Operand, Reg, Side, VectorRound};
use crate::CellSize;
use crate::optimize::{Operator, Place, Settings};
use crate::syntax::LoopId;

const POOL: [u8; 7] = [1, 6, 7, 8, 9, 10, 11];

macro_rules! asm {
    ($this:ident $($code:tt)*) => { dynasm!($this.ops ; .arch x64 $($code)*) };
}

/// Picks the instruction for the size of a cell.
macro_rules! sized {
    ($this:ident, [$($byte:tt)*], [$($word:tt)*], [$($dword:tt)*]) => {
        match $this.size {
            CellSize::Bits8 => asm!($this ; $($byte)*),
            CellSize::Bits16 => asm!($this ; $($word)*),
            CellSize::Bits32 => asm!($this ; $($dword)*),
        }
    };
}

/// An instruction with a cell between two lists of tokens, and the shortest displacement.
macro_rules! at_cell {
    ($this:ident, $cell:expr, [$($before:tt)*], [$($after:tt)*]) => {{
        let offset = $this.bytes($cell);
        match i8::try_from(offset) {
            Ok(offset) => asm!($this ; $($before)* [BYTE rbx + offset] $($after)*),
            Err(_) => asm!($this ; $($before)* [rbx + offset] $($after)*),
        }
    }};
}

/// `op cell, operand`
macro_rules! to_cell {
    ($this:ident, $op:ident, $cell:expr, $operand:expr) => {
        match ($operand, $this.size) {
            (Operand::Reg(from), CellSize::Bits8) => at_cell!($this, $cell, [$op], [, Rb(id(from))]),
            (Operand::Reg(from), CellSize::Bits16) => at_cell!($this, $cell, [$op], [, Rw(id(from))]),
            (Operand::Reg(from), CellSize::Bits32) => at_cell!($this, $cell, [$op], [, Rd(id(from))]),
            (Operand::Constant(n), CellSize::Bits8) => at_cell!($this, $cell, [$op BYTE], [, n as i8]),
            (Operand::Constant(n), CellSize::Bits16) => at_cell!($this, $cell, [$op WORD], [, n as i16]),
            (Operand::Constant(n), CellSize::Bits32) => at_cell!($this, $cell, [$op DWORD], [, n as i32]),
        }
    };
}

fn id(reg: Reg) -> u8 {
    POOL[usize::from(reg.0)]
}

/// SSE2 is always there. `AVX2` says whether the wider vectors, and `lzcnt`, may be used.
pub(super) struct X86_64<const AVX2: bool> {
    ops: VecAssembler<X64Relocation>,
    size: CellSize,
    metered: bool,
    epilogue: Label,
    trampoline: Label,
}

impl<const AVX2: bool> X86_64<AVX2> {
    fn bytes(&self, cells: i32) -> i32 {
        cells * self.size.bytes() as i32
    }

    fn test(&mut self, reg: Reg) {
        let r = id(reg);
        sized!(self, [test Rb(r), Rb(r)], [test Rw(r), Rw(r)], [test Rd(r), Rd(r)]);
    }

    fn branch_on_flag(&mut self, is_zero: bool, to: Label) {
        if is_zero { asm!(self ; jz =>to) } else { asm!(self ; jnz =>to) }
    }

    fn load_streams(&mut self) {
        asm!(self ; mov r12, [BYTE rbp + context::INPUT as i8] ; mov r14, [BYTE rbp + context::OUTPUT as i8]);
    }

    fn prepare_for_rust(&mut self) {
        asm!(self ; mov [BYTE rbp + context::INPUT as i8], r12 ; mov [BYTE rbp + context::OUTPUT as i8], r14);
        // SSE code is slow while the upper halves of the vector registers are in use.
        if AVX2 {
            asm!(self ; vzeroupper);
        }
    }

    /// Replaces `rax` with the number of its highest set bit. `bsr` is slow on AMD.
    fn highest_bit(&mut self) {
        if AVX2 {
            asm!(self ; lzcnt rax, rax ; xor eax, BYTE 63)
        } else {
            asm!(self ; bsr rax, rax)
        }
    }

    /// Sets a bit of `eax` or `edx` for each byte of one vector whose cell is as in register 0.
    fn match_mask(&mut self, to: u8, offset: i32) {
        if AVX2 {
            sized!(self,
                [vpcmpeqb ymm1, ymm0, [rbx + offset]],
                [vpcmpeqw ymm1, ymm0, [rbx + offset]],
                [vpcmpeqd ymm1, ymm0, [rbx + offset]]);
            // `vpmovmskb to, ymm1`, whose operand sizes dynasm rejects.
            self.ops.extend([0xc5, 0xfd, 0xd7, 0xc1 | to << 3]);
        } else {
            asm!(self ; movdqu xmm1, [rbx + offset]);
            sized!(self, [pcmpeqb xmm1, xmm0], [pcmpeqw xmm1, xmm0], [pcmpeqd xmm1, xmm0]);
            asm!(self ; pmovmskb Rd(to), xmm1);
        }
    }
}

impl<const AVX2: bool> Emitter for X86_64<AVX2> {
    const REGISTERS: u8 = POOL.len() as u8;

    fn begin(settings: &Settings, _far_branches: bool) -> Self {
        let mut ops = VecAssembler::new(0);
        let (epilogue, trampoline) = (ops.new_dynamic_label(), ops.new_dynamic_label());
        let mut this =
            X86_64 { ops, size: settings.size, metered: settings.metered, epilogue, trampoline };
        let field = if settings.metered { context::FUEL } else { context::REQUESTS };
        asm!(this
            ; push rbx ; push rbp ; push r12 ; push r13 ; push r14 ; push r15
            ; mov rbp, rdi
            ; xor r13d, r13d
            ; mov rbx, [BYTE rbp + context::POINTER as i8]
            ; mov r15, [BYTE rbp + field as i8]
        );
        this.load_streams();
        this
    }

    fn finish(mut self) -> Option<Vec<u8>> {
        // Takes the service in `eax` and its argument in `edx`. Two return addresses, six saved
        // registers and eight more leave the stack aligned for the call.
        asm!(self
            ; =>self.trampoline
            ; push rcx ; push rsi ; push rdi ; push r8 ; push r9 ; push r10 ; push r11 ; push rax
        );
        self.prepare_for_rust();
        asm!(self
            ; mov rdi, rbp
            ; mov esi, eax
            ; call QWORD [rbp + context::SERVICE]
        );
        self.load_streams();
        asm!(self
            ; pop rdx ; pop r11 ; pop r10 ; pop r9 ; pop r8 ; pop rdi ; pop rsi ; pop rcx
            ; test rax, rax
            ; js BYTE >failed
            ; ret
            ; failed:
            ; pop rax
            ; mov eax, STOPPED
            ; =>self.epilogue
        );
        self.prepare_for_rust();
        if self.metered {
            asm!(self ; mov [BYTE rbp + context::FUEL as i8], r15);
        }
        asm!(self
            ; mov [BYTE rbp + context::POINTER as i8], rbx
            ; pop r15 ; pop r14 ; pop r13 ; pop r12 ; pop rbp ; pop rbx
            ; ret
        );
        self.ops.finalize().ok()
    }

    fn offset(&self) -> usize {
        self.ops.offset().0
    }

    fn label(&mut self) -> Label {
        self.ops.new_dynamic_label()
    }

    fn bind(&mut self, label: Label) {
        asm!(self ; =>label);
    }

    fn align(&mut self) {
        // One long no-op is decoded faster than many short ones.
        const NOPS: [&[u8]; 9] = [
            &[],
            &[0x90],
            &[0x66, 0x90],
            &[0x0f, 0x1f, 0],
            &[0x0f, 0x1f, 0x40, 0],
            &[0x0f, 0x1f, 0x44, 0, 0],
            &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
            &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
            &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
        ];
        while !self.offset().is_multiple_of(16) {
            let gap = 16 - self.offset() % 16;
            self.ops.extend(NOPS[gap.min(8)]);
        }
    }

    fn jump(&mut self, to: Label) {
        asm!(self ; jmp =>to);
    }

    fn leave(&mut self, status: i32) {
        asm!(self ; mov eax, status ; jmp =>self.epilogue);
    }

    fn load(&mut self, to: Reg, from: Place) {
        let to = id(to);
        match (from, self.size) {
            (Place::Cell(cell), CellSize::Bits8) => at_cell!(self, cell, [movzx Rd(to), BYTE], []),
            (Place::Cell(cell), CellSize::Bits16) => at_cell!(self, cell, [movzx Rd(to), WORD], []),
            (Place::Cell(cell), CellSize::Bits32) => at_cell!(self, cell, [mov Rd(to), DWORD], []),
            (Place::Temp(temp), _) => asm!(self
                ; mov rax, [rbp + context::TEMPS]
                ; mov Rd(to), [rax + 4 * i32::from(temp)]
            ),
        }
    }

    fn store(&mut self, cell: i32, from: Operand) {
        to_cell!(self, mov, cell, from);
    }

    fn spill(&mut self, temp: u16, from: Reg) {
        asm!(self ; mov rax, [rbp + context::TEMPS] ; mov [rax + 4 * i32::from(temp)], Rd(id(from)));
    }

    fn add_to_cell(&mut self, cell: i32, amount: Operand) {
        to_cell!(self, add, cell, amount);
    }

    fn subtract_from_cell(&mut self, cell: i32, amount: Reg) {
        to_cell!(self, sub, cell, Operand::Reg(amount));
    }

    fn set(&mut self, to: Reg, from: Operand) {
        let to = id(to);
        match from {
            Operand::Reg(from) => asm!(self ; mov Rd(to), Rd(id(from))),
            Operand::Constant(0) => asm!(self ; xor Rd(to), Rd(to)),
            Operand::Constant(value) => asm!(self ; mov Rd(to), value as i32),
        }
    }

    fn add(&mut self, to: Reg, from: Reg, amount: i32) {
        let (to, from) = (id(to), id(from));
        match i8::try_from(amount) {
            Ok(0) => asm!(self ; mov Rd(to), Rd(from)),
            Ok(amount) if to == from => asm!(self ; add Rd(to), BYTE amount),
            _ => asm!(self ; lea Rd(to), [Rq(from) + amount]),
        }
    }

    fn multiply(&mut self, to: Reg, from: Reg, factor: i32) {
        let (to, from) = (id(to), id(from));
        match factor {
            1 => asm!(self ; mov Rd(to), Rd(from)),
            -1 => asm!(self ; mov Rd(to), Rd(from) ; neg Rd(to)),
            2 => asm!(self ; lea Rd(to), [Rq(from) + Rq(from)]),
            _ => asm!(self ; imul Rd(to), Rd(from), factor),
        }
    }

    fn multiply_add(&mut self, to: Reg, from: Reg, factor: i32) {
        let (to, from) = (id(to), id(from));
        match factor {
            1 => asm!(self ; add Rd(to), Rd(from)),
            -1 => asm!(self ; sub Rd(to), Rd(from)),
            2 => asm!(self ; lea Rd(to), [Rq(to) + Rq(from) * 2]),
            4 => asm!(self ; lea Rd(to), [Rq(to) + Rq(from) * 4]),
            8 => asm!(self ; lea Rd(to), [Rq(to) + Rq(from) * 8]),
            _ => asm!(self ; imul eax, Rd(from), factor ; add Rd(to), eax),
        }
    }

    fn wrap(&mut self, reg: Reg) {
        let r = id(reg);
        match self.size {
            CellSize::Bits8 => asm!(self ; movzx Rd(r), Rb(r)),
            CellSize::Bits16 => asm!(self ; movzx Rd(r), Rw(r)),
            CellSize::Bits32 => {}
        }
    }

    fn operate(&mut self, operator: Operator, to: Reg, left: Reg, right: Reg) {
        let (t, l, r) = (id(to), id(left), id(right));
        match operator {
            Operator::Product => asm!(self ; mov Rd(t), Rd(l) ; imul Rd(t), Rd(r)),
            Operator::Gate => {
                asm!(self ; xor Rd(t), Rd(t));
                self.test(left);
                asm!(self ; cmovnz Rd(t), Rd(r));
            }
            Operator::Min => asm!(self ; mov Rd(t), Rd(l) ; cmp Rd(l), Rd(r) ; cmova Rd(t), Rd(r)),
            Operator::Quotient => asm!(self
                ; xor eax, eax
                ; test Rd(r), Rd(r)
                ; jz BYTE >done
                ; mov eax, Rd(l)
                ; xor edx, edx
                ; div Rd(r)
                ; done:
                ; mov Rd(t), eax
            ),
        }
    }

    fn branch_on(&mut self, reg: Reg, is_zero: bool, to: Label) {
        self.test(reg);
        self.branch_on_flag(is_zero, to);
    }

    fn branch_on_cell(&mut self, cell: i32, is_zero: bool, to: Label) {
        match self.size {
            CellSize::Bits8 => at_cell!(self, cell, [cmp], [, r13b]),
            CellSize::Bits16 => at_cell!(self, cell, [cmp], [, r13w]),
            CellSize::Bits32 => at_cell!(self, cell, [cmp], [, r13d]),
        }
        self.branch_on_flag(is_zero, to);
    }

    fn count_down(&mut self, reg: Reg, to: Label) {
        asm!(self ; sub Rd(id(reg)), BYTE 1 ; jz =>to);
    }

    fn branch_if_outside(&mut self, cell: i32, side: Side, to: Label) {
        let (rax, rbx) = (0, 3);
        let address: u8 = if cell == 0 { rbx } else { rax };
        if cell != 0 {
            at_cell!(self, cell, [lea rax,], []);
        }
        match side {
            Side::Low => asm!(self ; cmp Rq(address), [BYTE rbp + context::LOW as i8] ; jl =>to),
            Side::High => asm!(self ; cmp Rq(address), [BYTE rbp + context::HIGH as i8] ; jg =>to),
        }
    }

    fn branch_if_requested(&mut self, to: Label) {
        match self.metered {
            true => {
                asm!(self ; mov rax, [BYTE rbp + context::REQUESTS as i8] ; cmp [rax], r13b ; jnz =>to)
            }
            false => asm!(self ; cmp [r15], r13b ; jnz =>to),
        }
    }

    fn lose_patience(&mut self, if_none_left: Label) {
        asm!(self ; mov rax, [rbp + context::PATIENCE] ; dec DWORD [rax] ; js =>if_none_left);
    }

    fn move_pointer(&mut self, cells: i32) {
        let bytes = self.bytes(cells);
        match i8::try_from(bytes) {
            Ok(bytes) => asm!(self ; add rbx, BYTE bytes),
            Err(_) => asm!(self ; add rbx, bytes),
        }
    }

    fn move_pointer_to_origin(&mut self) {
        asm!(self ; mov rbx, [rbp + context::ORIGIN]);
    }

    fn save_pointer(&mut self, to: Reg) {
        asm!(self ; mov Rq(id(to)), rbx);
    }

    fn restore_pointer(&mut self, from: Reg) {
        asm!(self ; mov rbx, Rq(id(from)));
    }

    fn distance(&mut self, to: Reg, saved: Reg, shift: u8) {
        asm!(self ; mov Rq(id(to)), rbx ; sub Rq(id(to)), Rq(id(saved)));
        if shift != 0 {
            asm!(self ; sar Rq(id(to)), shift as i8);
        }
    }

    fn vector_scan(&mut self, round: VectorRound, spare: Reg) {
        let (rax, rdx, lanes) = (0, 2, id(spare));
        match (round.marker, AVX2) {
            (None, true) => asm!(self ; vpxor xmm0, xmm0, xmm0),
            (None, false) => asm!(self ; pxor xmm0, xmm0),
            (Some(marker), true) => {
                asm!(self ; mov eax, marker.pattern as i32 ; vmovd xmm0, eax ; vpbroadcastd ymm0, xmm0)
            }
            (Some(marker), false) => {
                asm!(self ; mov eax, marker.pattern as i32 ; movd xmm0, eax ; pshufd xmm0, xmm0, 0)
            }
        }
        let (again, end) = (self.label(), self.label());
        asm!(self ; mov Rq(lanes), QWORD round.lanes as i64 ; sub rbx, round.advance);
        asm!(self ; =>again ; add rbx, round.advance);
        self.match_mask(rax, round.start);
        let vector_bytes = if AVX2 { 32 } else { 16 };
        for offset in (0..round.bytes as i32).step_by(vector_bytes).skip(1) {
            self.match_mask(rdx, round.start + offset);
            asm!(self ; shl rdx, offset as i8 ; or rax, rdx);
        }
        asm!(self ; and rax, Rq(lanes));
        match round.marker {
            None => asm!(self ; jz BYTE =>again),
            Some(marker) => {
                asm!(self ; jnz BYTE >found);
                self.branch_if_outside(marker.last, round.side(), end);
                asm!(self ; jmp =>again ; found:);
            }
        }
        // Without BMI, `tzcnt` is `bsf`, which gives the same here.
        if round.advance > 0 {
            asm!(self ; tzcnt rax, rax)
        } else {
            self.highest_bit()
        }
        asm!(self ; lea rbx, [rbx + rax - round.current] ; =>end);
    }

    fn count_steps(&mut self, total: Reg, times: Reg, steps: u32, base: Operand) {
        let total = id(total);
        asm!(self ; imul rax, Rq(id(times)), steps as i32);
        match base {
            Operand::Reg(base) => asm!(self ; lea Rq(total), [rax + Rq(id(base))]),
            Operand::Constant(base) => asm!(self ; lea Rq(total), [rax + base as i32]),
        }
    }

    fn spend(&mut self, steps: Operand, if_short: Label) {
        match steps {
            Operand::Reg(steps) => asm!(self ; sub r15, Rq(id(steps))),
            Operand::Constant(steps @ ..128) => asm!(self ; sub r15, BYTE steps as i8),
            Operand::Constant(steps) => asm!(self ; sub r15, steps as i32),
        }
        asm!(self ; jb =>if_short);
    }

    fn refund(&mut self, steps: Operand) {
        match steps {
            Operand::Reg(steps) => asm!(self ; add r15, Rq(id(steps))),
            Operand::Constant(steps) => asm!(self ; add r15, steps as i32),
        }
    }

    fn tally(&mut self, loop_id: LoopId, iterations: Reg) {
        asm!(self
            ; mov rax, [BYTE rbp + context::ITERATIONS as i8]
            ; add [rax + 8 * loop_id as i32], Rq(id(iterations))
        );
    }

    fn put_byte(&mut self, from: Reg, if_full: Label) {
        asm!(self
            ; mov [r14], Rb(id(from))
            ; inc r14
            ; cmp r14, [BYTE rbp + context::OUTPUT_END as i8]
            ; je =>if_full
        );
    }

    fn get_byte(&mut self, to: Reg, if_empty: Label) {
        asm!(self
            ; cmp r12, [BYTE rbp + context::INPUT_END as i8]
            ; je =>if_empty
            ; movzx Rd(id(to)), BYTE [r12]
            ; inc r12
        );
    }

    fn call(&mut self, service: Service, value: Option<Reg>) {
        if let Some(value) = value {
            asm!(self ; mov edx, Rd(id(value)));
        }
        asm!(self ; mov eax, service as i32 ; call =>self.trampoline);
        if let Some(value) = value {
            asm!(self ; mov Rd(id(value)), eax);
        }
    }
}
