//! A Brainfuck program with the shape of a compiler's output: a loop that finds each basic block
//! by a chain of tests, numbers of two cells, and an array that is reached by walking.

pub const BLOCKS: u8 = 60;

// Where the variables are. One that is tested has two spare cells after it.
const PASSES: i32 = 0;
const ROUNDS: i32 = 1;
const RUNNING: i32 = 2;
const NEXT: i32 = 3;
const BLOCK: i32 = 4;
const ADDEND: i32 = 7;
const LOW: i32 = 8;
const HIGH: i32 = 11;
/// Each element has a cell for the index, one for a trail, and its value.
const ARRAY: i32 = 15;

#[derive(Default)]
struct Code {
    text: String,
    cell: i32,
}

impl Code {
    fn at(&mut self, cell: i32, text: &str) {
        let step = if cell < self.cell { "<" } else { ">" };
        self.text += &step.repeat(cell.abs_diff(self.cell) as usize);
        self.text += text;
        self.cell = cell;
    }

    fn add(&mut self, cell: i32, amount: u8) {
        self.at(cell, &"+".repeat(amount.into()));
    }

    fn count_down(&mut self, cell: i32, body: impl FnOnce(&mut Code)) {
        self.at(cell, "[-");
        body(self);
        self.at(cell, "]");
    }

    /// Tests a cell without destroying it, by letting the pointer slip.
    fn if_zero(&mut self, cell: i32, body: impl FnOnce(&mut Code)) {
        self.at(cell + 1, "+<[>-]>[-");
        body(self);
        self.at(cell + 2, "]");
    }
}

/// Runs the blocks in order 2,000 times. Each adds to a sum and to an element of the array. It
/// writes the sum, low byte first, and the last block's element.
pub fn source() -> String {
    let mut code = Code::default();
    code.add(PASSES, 8);
    code.count_down(PASSES, |code| {
        code.add(ROUNDS, 250);
        code.count_down(ROUNDS, |code| {
            code.add(RUNNING, BLOCKS);
            code.count_down(RUNNING, dispatch);
            code.at(NEXT, "[-]");
        });
    });
    for cell in [LOW, HIGH, ARRAY + 3 * i32::from(BLOCKS) + 2] {
        code.at(cell, ".");
    }
    code.text
}

fn dispatch(code: &mut Code) {
    code.count_down(NEXT, |code| code.add(BLOCK, 1));
    for block in 0..BLOCKS {
        code.if_zero(BLOCK, |code| {
            code.add(ADDEND, 3 * block + 1);
            code.count_down(ADDEND, |code| {
                code.add(LOW, 1);
                code.if_zero(LOW, |code| code.add(HIGH, 1));
            });
            code.add(ARRAY, block + 1);
            code.at(ARRAY, "[-[->>>+<<<]>+>>]>>+<<<<[-<<<]>>");
            code.add(NEXT, block + 1);
        });
        code.at(BLOCK, "-");
    }
    code.at(BLOCK, "[-]");
}
