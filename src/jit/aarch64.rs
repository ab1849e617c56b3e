//! Instruction selection for AArch64.
//!
//! | register | holds |
//! | --- | --- |
//! | `x19` | the pointer |
//! | `x20` | the context |
//! | `x21` | the fuel |
//! | `x22` | the address of the requests flag |
//! | `x23`, `x24` | the ends of the window |
//! | `x0`, `x1`, `x16` | scratch |
//! | `x17` | scratch, for an offset or a constant that fits no instruction |
//! | `x2` to `x15` | cells |
//!
//! `x18` is the platform's, and is never touched.

// dynasm's expansion converts every operand, whatever its type already is.
#![allow(clippy::useless_conversion)]

use dynasm::dynasm;
use dynasmrt::aarch64::Aarch64Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, VecAssembler};

use super::context::{self, STOPPED, Service};
use super::emitter::{Emitter, Label, Operand, Reg, Side, VectorRound};
use crate::CellSize;
use crate::optimize::{Operator, Place, Settings};
use crate::syntax::LoopId;

const POINTER: u8 = 19;
const SCRATCH: u8 = 16;
const IMMEDIATE: u8 = 17;
const ZERO: u8 = 31;

macro_rules! asm {
    ($this:ident $($code:tt)*) => { dynasm!($this.ops ; .arch aarch64 $($code)*) };
}

/// Picks the instructions for the size of a cell.
macro_rules! sized {
    ($this:ident, [$($byte:tt)*], [$($half:tt)*], [$($word:tt)*]) => {
        match $this.size {
            CellSize::Bits8 => asm!($this ; $($byte)*),
            CellSize::Bits16 => asm!($this ; $($half)*),
            CellSize::Bits32 => asm!($this ; $($word)*),
        }
    };
}

/// A load or store of a cell, in whichever addressing mode reaches it.
macro_rules! access {
    ($this:ident, $reg:expr, $cell:expr, $b:ident $h:ident $w:ident, $ub:ident $uh:ident $uw:ident) => {{
        let (r, bytes) = ($reg, $this.bytes($cell));
        if (0..4096).contains(&$cell) {
            let bytes = bytes as u32;
            sized!($this, [$b W(r), [x19, bytes]], [$h W(r), [x19, bytes]], [$w W(r), [x19, bytes]]);
        } else if (-256..0).contains(&bytes) {
            sized!($this, [$ub W(r), [x19, bytes]], [$uh W(r), [x19, bytes]], [$uw W(r), [x19, bytes]]);
        } else {
            $this.constant(IMMEDIATE, bytes as u32);
            sized!($this, [$b W(r), [x19, w17, sxtw]], [$h W(r), [x19, w17, sxtw]], [$w W(r), [x19, w17, sxtw]]);
        }
    }};
}

/// A conditional branch. It reaches only 1 MiB, so a far one is its opposite round a plain branch.
macro_rules! branch {
    ($this:ident, $to:expr, [$($taken:tt)*], [$($opposite:tt)*]) => {
        match $this.far_branches {
            false => asm!($this ; $($taken)* =>$to),
            true => asm!($this ; $($opposite)* >near ; b =>$to ; near:),
        }
    };
}

fn id(reg: Reg) -> u8 {
    reg.0 + 2
}

pub(super) struct Aarch64 {
    ops: VecAssembler<Aarch64Relocation>,
    size: CellSize,
    far_branches: bool,
    epilogue: Label,
    trampoline: Label,
}

impl Aarch64 {
    fn bytes(&self, cells: i32) -> i32 {
        cells * self.size.bytes() as i32
    }

    fn constant(&mut self, to: u8, value: u32) {
        match (value >> 16, value & 0xffff) {
            (0, low) => asm!(self ; movz W(to), low),
            (0xffff, low) => asm!(self ; movn W(to), low ^ 0xffff),
            (high, low) => asm!(self ; movz W(to), low ; movk W(to), high, lsl 16),
        }
    }

    /// The register that has the operand: `x17` for a constant.
    fn register(&mut self, operand: Operand) -> u8 {
        match operand {
            Operand::Reg(reg) => id(reg),
            Operand::Constant(0) => ZERO,
            Operand::Constant(value) => {
                self.constant(IMMEDIATE, value);
                IMMEDIATE
            }
        }
    }

    /// `to = from + amount`, in 32 bits.
    fn add_narrow(&mut self, to: u8, from: u8, amount: i32) {
        match amount {
            0..4096 => asm!(self ; add WSP(to), WSP(from), amount as u32),
            -4095..0 => asm!(self ; sub WSP(to), WSP(from), amount.unsigned_abs()),
            _ => {
                self.constant(IMMEDIATE, amount as u32);
                asm!(self ; add W(to), W(from), w17);
            }
        }
    }

    /// `to = pointer + bytes`
    fn address(&mut self, to: u8, bytes: i32) {
        match bytes {
            0..4096 => asm!(self ; add XSP(to), x19, bytes as u32),
            -4095..0 => asm!(self ; sub XSP(to), x19, bytes.unsigned_abs()),
            _ => {
                self.constant(IMMEDIATE, bytes as u32);
                asm!(self ; add XSP(to), x19, w17, sxtw);
            }
        }
    }

    fn load_cell(&mut self, to: u8, cell: i32) {
        access!(self, to, cell, ldrb ldrh ldr, ldurb ldurh ldur);
    }

    fn store_cell(&mut self, from: u8, cell: i32) {
        access!(self, from, cell, strb strh str, sturb sturh stur);
    }

    fn field(&mut self, to: u8, offset: i32) {
        asm!(self ; ldr X(to), [x20, offset as u32]);
    }

    fn load_window(&mut self) {
        self.field(23, context::LOW);
        self.field(24, context::HIGH);
    }

    fn test(&mut self, reg: Reg) {
        let r = id(reg);
        sized!(self, [tst W(r), 0xff], [tst W(r), 0xffff], [tst W(r), W(r)]);
    }

    fn branch_on_word(&mut self, r: u8, is_zero: bool, to: Label) {
        match is_zero {
            true => branch!(self, to, [cbz W(r),], [cbnz W(r),]),
            false => branch!(self, to, [cbnz W(r),], [cbz W(r),]),
        }
    }
}

impl Emitter for Aarch64 {
    const REGISTERS: u8 = 14;

    fn begin(settings: &Settings, far_branches: bool) -> Self {
        let mut ops = VecAssembler::new(0);
        let (epilogue, trampoline) = (ops.new_dynamic_label(), ops.new_dynamic_label());
        let mut this = Aarch64 { ops, size: settings.size, far_branches, epilogue, trampoline };
        asm!(this
            ; stp x29, x30, [sp, -64]!
            ; mov x29, sp
            ; stp x19, x20, [sp, 16]
            ; stp x21, x22, [sp, 32]
            ; stp x23, x24, [sp, 48]
            ; mov x20, x0
        );
        this.field(POINTER, context::POINTER);
        this.field(21, context::FUEL);
        this.field(22, context::REQUESTS);
        this.load_window();
        this
    }

    fn finish(mut self) -> Option<Vec<u8>> {
        // Takes the service in `w1` and its argument in `w0`.
        asm!(self ; =>self.trampoline ; str x30, [sp, -128]!);
        let pairs = (2..16u8).step_by(2).map(|r| (r, 8 * i32::from(r)));
        pairs.clone().for_each(|(r, at)| asm!(self ; stp X(r), X(r + 1), [sp, at]));
        self.field(SCRATCH, context::SERVICE);
        asm!(self ; mov w2, w0 ; mov x0, x20 ; blr x16);
        pairs.for_each(|(r, at)| asm!(self ; ldp X(r), X(r + 1), [sp, at]));
        self.load_window();
        asm!(self ; ldr x30, [sp], 128 ; tbnz x0, 63, >failed ; ret ; failed:);
        self.constant(0, STOPPED as u32);
        asm!(self
            ; =>self.epilogue
            ; str x19, [x20, context::POINTER as u32]
            ; str x21, [x20, context::FUEL as u32]
            ; ldp x19, x20, [sp, 16]
            ; ldp x21, x22, [sp, 32]
            ; ldp x23, x24, [sp, 48]
            ; ldp x29, x30, [sp], 64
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
        while !self.offset().is_multiple_of(16) {
            asm!(self ; nop);
        }
    }

    fn jump(&mut self, to: Label) {
        asm!(self ; b =>to);
    }

    fn leave(&mut self, status: i32) {
        self.constant(0, status as u32);
        self.jump(self.epilogue);
    }

    fn load(&mut self, to: Reg, from: Place) {
        match from {
            Place::Cell(cell) => self.load_cell(id(to), cell),
            Place::Temp(temp) => {
                self.field(SCRATCH, context::TEMPS);
                asm!(self ; ldr W(id(to)), [x16, 4 * u32::from(temp)]);
            }
        }
    }

    fn store(&mut self, cell: i32, from: Operand) {
        match from {
            Operand::Reg(from) => self.store_cell(id(from), cell),
            Operand::Constant(0) => self.store_cell(ZERO, cell),
            Operand::Constant(value) => {
                self.constant(SCRATCH, value);
                self.store_cell(SCRATCH, cell);
            }
        }
    }

    fn spill(&mut self, temp: u16, from: Reg) {
        self.field(SCRATCH, context::TEMPS);
        asm!(self ; str W(id(from)), [x16, 4 * u32::from(temp)]);
    }

    fn add_to_cell(&mut self, cell: i32, amount: Operand) {
        self.load_cell(SCRATCH, cell);
        match amount {
            Operand::Reg(amount) => asm!(self ; add w16, w16, W(id(amount))),
            Operand::Constant(amount) => {
                self.add_narrow(SCRATCH, SCRATCH, self.size.signed(amount))
            }
        }
        self.store_cell(SCRATCH, cell);
    }

    fn subtract_from_cell(&mut self, cell: i32, amount: Reg) {
        self.load_cell(SCRATCH, cell);
        asm!(self ; sub w16, w16, W(id(amount)));
        self.store_cell(SCRATCH, cell);
    }

    fn set(&mut self, to: Reg, from: Operand) {
        match from {
            Operand::Reg(from) => asm!(self ; mov W(id(to)), W(id(from))),
            Operand::Constant(value) => self.constant(id(to), value),
        }
    }

    fn add(&mut self, to: Reg, from: Reg, amount: i32) {
        self.add_narrow(id(to), id(from), amount);
    }

    fn multiply(&mut self, to: Reg, from: Reg, factor: i32) {
        let (to, from) = (id(to), id(from));
        match factor {
            1 => asm!(self ; mov W(to), W(from)),
            -1 => asm!(self ; neg W(to), W(from)),
            _ => {
                self.constant(IMMEDIATE, factor as u32);
                asm!(self ; mul W(to), W(from), w17);
            }
        }
    }

    fn multiply_add(&mut self, to: Reg, from: Reg, factor: i32) {
        let (to, from, shift) = (id(to), id(from), factor.trailing_zeros());
        if !factor.unsigned_abs().is_power_of_two() {
            self.constant(IMMEDIATE, factor as u32);
            asm!(self ; madd W(to), W(from), w17, W(to));
        } else if factor > 0 {
            asm!(self ; add W(to), W(to), W(from), lsl shift);
        } else {
            asm!(self ; sub W(to), W(to), W(from), lsl shift);
        }
    }

    fn wrap(&mut self, reg: Reg) {
        let r = id(reg);
        match self.size {
            CellSize::Bits8 => asm!(self ; uxtb W(r), W(r)),
            CellSize::Bits16 => asm!(self ; uxth W(r), W(r)),
            CellSize::Bits32 => {}
        }
    }

    fn operate(&mut self, operator: Operator, to: Reg, left: Reg, right: Reg) {
        let (t, l, r) = (id(to), id(left), id(right));
        match operator {
            Operator::Product => asm!(self ; mul W(t), W(l), W(r)),
            Operator::Gate => {
                self.test(left);
                asm!(self ; csel W(t), W(r), wzr, ne);
            }
            Operator::Min => asm!(self ; cmp W(l), W(r) ; csel W(t), W(l), W(r), lo),
            // This gives zero for a zero divisor by itself.
            Operator::Quotient => asm!(self ; udiv W(t), W(l), W(r)),
        }
    }

    fn branch_on(&mut self, reg: Reg, is_zero: bool, to: Label) {
        if self.size == CellSize::Bits32 {
            return self.branch_on_word(id(reg), is_zero, to);
        }
        self.test(reg);
        if is_zero { branch!(self, to, [b.eq], [b.ne]) } else { branch!(self, to, [b.ne], [b.eq]) }
    }

    fn branch_on_cell(&mut self, cell: i32, is_zero: bool, to: Label) {
        self.load_cell(SCRATCH, cell);
        self.branch_on_word(SCRATCH, is_zero, to);
    }

    fn count_down(&mut self, reg: Reg, to: Label) {
        self.add(reg, reg, -1);
        self.branch_on_word(id(reg), true, to);
    }

    fn branch_if_outside(&mut self, cell: i32, side: Side, to: Label) {
        let address = if cell == 0 { POINTER } else { SCRATCH };
        if cell != 0 {
            self.address(SCRATCH, self.bytes(cell));
        }
        match side {
            Side::Low => {
                asm!(self ; cmp X(address), x23);
                branch!(self, to, [b.lt], [b.ge]);
            }
            Side::High => {
                asm!(self ; cmp X(address), x24);
                branch!(self, to, [b.gt], [b.le]);
            }
        }
    }

    fn branch_if_requested(&mut self, to: Label) {
        asm!(self ; ldrb w16, [x22]);
        self.branch_on_word(SCRATCH, false, to);
    }

    fn lose_patience(&mut self, if_none_left: Label) {
        self.field(0, context::PATIENCE);
        asm!(self ; ldr w16, [x0] ; subs w16, w16, 1 ; str w16, [x0]);
        branch!(self, if_none_left, [b.mi], [b.pl]);
    }

    fn move_pointer(&mut self, cells: i32) {
        self.address(POINTER, self.bytes(cells));
    }

    fn move_pointer_to_origin(&mut self) {
        self.field(POINTER, context::ORIGIN);
    }

    fn save_pointer(&mut self, to: Reg) {
        asm!(self ; mov X(id(to)), x19);
    }

    fn restore_pointer(&mut self, from: Reg) {
        asm!(self ; mov x19, X(id(from)));
    }

    fn distance(&mut self, to: Reg, saved: Reg, shift: u8) {
        asm!(self ; sub X(id(to)), x19, X(id(saved)) ; asr X(id(to)), X(id(to)), u32::from(shift));
    }

    /// NEON has no instruction that gathers a bit from each byte. Giving each byte its own bit of
    /// eight and adding neighbours three times comes to the same.
    fn vector_scan(&mut self, round: VectorRound, spare: Reg) {
        let lanes = id(spare);
        self.constant(lanes, round.lanes as u32);
        self.constant(0, (round.lanes >> 32) as u32);
        asm!(self
            ; orr X(lanes), X(lanes), x0, lsl 32
            ; movz x0, 0x0201 ; movk x0, 0x0804, lsl 16 ; movk x0, 0x2010, lsl 32 ; movk x0, 0x8040, lsl 48
            ; dup v4.d2, x0
        );
        self.constant(0, round.marker.map_or(0, |marker| marker.pattern));
        asm!(self ; dup v5.s4, w0);
        let end = self.label();
        self.address(POINTER, -round.advance);
        asm!(self ; again:);
        self.address(POINTER, round.advance);
        self.address(0, round.start);
        asm!(self ; ldp q0, q1, [x0]);
        if round.bytes == 64 {
            asm!(self ; ldp q2, q3, [x0, 32]);
        }
        for v in 0..(round.bytes / 16) as u8 {
            sized!(self, [cmeq V(v).b16, V(v).b16, v5.b16], [cmeq V(v).h8, V(v).h8, v5.h8], [cmeq V(v).s4, V(v).s4, v5.s4]);
            asm!(self ; and V(v).b16, V(v).b16, v4.b16);
        }
        // With 32 bytes the upper half of the result is noise, and no lane is there.
        asm!(self
            ; addp v0.b16, v0.b16, v1.b16
            ; addp v2.b16, v2.b16, v3.b16
            ; addp v0.b16, v0.b16, v2.b16
            ; addp v0.b16, v0.b16, v0.b16
            ; fmov x0, d0
            ; ands x0, x0, X(lanes)
        );
        match round.marker {
            None => asm!(self ; b.eq <again),
            Some(marker) => {
                asm!(self ; b.ne >found);
                self.branch_if_outside(marker.last, round.side(), end);
                asm!(self ; b <again ; found:);
            }
        }
        if round.advance > 0 {
            asm!(self ; rbit x0, x0 ; clz x0, x0);
        } else {
            asm!(self ; clz x0, x0 ; eor x0, x0, 63);
        }
        asm!(self ; add x19, x19, x0);
        self.address(POINTER, -round.current);
        self.bind(end);
    }

    fn count_steps(&mut self, total: Reg, times: Reg, steps: u32, base: Operand) {
        self.constant(SCRATCH, steps);
        let base = self.register(base);
        asm!(self ; umaddl X(id(total)), W(id(times)), w16, X(base));
    }

    fn spend(&mut self, steps: Operand, if_short: Label) {
        if let Operand::Constant(steps @ ..4096) = steps {
            asm!(self ; subs x21, x21, steps);
        } else {
            let steps = self.register(steps);
            asm!(self ; subs x21, x21, X(steps));
        }
        branch!(self, if_short, [b.lo], [b.hs]);
    }

    fn refund(&mut self, steps: Operand) {
        let steps = self.register(steps);
        asm!(self ; add x21, x21, X(steps));
    }

    fn tally(&mut self, loop_id: LoopId, iterations: Reg) {
        self.field(0, context::ITERATIONS);
        self.constant(1, loop_id);
        asm!(self ; ldr x16, [x0, x1, lsl 3] ; add x16, x16, X(id(iterations)) ; str x16, [x0, x1, lsl 3]);
    }

    fn put_byte(&mut self, from: Reg, if_full: Label) {
        self.field(0, context::OUTPUT);
        self.field(1, context::OUTPUT_END);
        asm!(self ; strb W(id(from)), [x0], 1 ; str x0, [x20, context::OUTPUT as u32] ; cmp x0, x1);
        branch!(self, if_full, [b.eq], [b.ne]);
    }

    fn get_byte(&mut self, to: Reg, if_empty: Label) {
        self.field(0, context::INPUT);
        self.field(1, context::INPUT_END);
        asm!(self ; cmp x0, x1);
        branch!(self, if_empty, [b.eq], [b.ne]);
        asm!(self ; ldrb W(id(to)), [x0], 1 ; str x0, [x20, context::INPUT as u32]);
    }

    fn call(&mut self, service: Service, value: Option<Reg>) {
        if let Some(value) = value {
            asm!(self ; mov w0, W(id(value)));
        }
        self.constant(1, service as u32);
        asm!(self ; bl =>self.trampoline);
        if let Some(value) = value {
            asm!(self ; mov W(id(value)), w0);
        }
    }
}
