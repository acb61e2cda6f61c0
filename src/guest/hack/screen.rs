//! The screen: the built-in `Screen` class, and its picture.

use std::ops::Range;

use super::ram::{Device, RAM_WORDS, Ram};
use crate::machine::Core;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Symbol, Value};

const WIDTH: i32 = 512;
const HEIGHT: i32 = 256;
const SCREEN: Range<usize> = 16_384..24_576;

/// The functions of the class, each with its number of arguments.
pub const FUNCTIONS: [(&str, u16); 6] = [
    ("clearScreen", 0),
    ("setColor", 1),
    ("drawPixel", 2),
    ("drawLine", 4),
    ("drawRectangle", 4),
    ("drawCircle", 3),
];

fn is_on_screen(x: i32, y: i32) -> bool {
    (0..WIDTH).contains(&x) && (0..HEIGHT).contains(&y)
}

/// The operands are the memory and the function's name. It takes its arguments off the stack in that memory.
pub fn draw(core: &mut Core, operands: &[Value]) -> Outcome {
    let name = core.store.symbol_argument(operands[1])?.name();
    let ram = &mut Ram::new(core, operands[0]);
    let count = FUNCTIONS
        .iter()
        .find(|function| function.0 == name)
        .map_or(0, |function| function.1);
    let mut arguments = (0..count)
        .map(|_| ram.pop().map(i32::from))
        .collect::<Outcome<Vec<i32>>>()?;
    arguments.reverse();
    let refusal = match (name, &arguments[..]) {
        ("drawPixel", &[x, y]) if !is_on_screen(x, y) => Some((7, "the pixel is off the screen")),
        ("drawLine", &[x1, y1, x2, y2]) if !is_on_screen(x1, y1) || !is_on_screen(x2, y2) => {
            Some((8, "the line leaves the screen"))
        }
        ("drawRectangle", &[x1, y1, x2, y2])
            if !is_on_screen(x1, y1) || !is_on_screen(x2, y2) || x1 > x2 || y1 > y2 =>
        {
            Some((
                9,
                "the rectangle leaves the screen, or its corners are in the wrong order",
            ))
        }
        ("drawCircle", &[x, y, _]) if !is_on_screen(x, y) => {
            Some((12, "the centre is off the screen"))
        }
        ("drawCircle", &[x, y, r])
            if !is_on_screen(x - r, y - r) || !is_on_screen(x + r, y + r) =>
        {
            Some((13, "the circle leaves the screen"))
        }
        _ => None,
    };
    if let Some((code, meaning)) = refusal {
        ram.error(code, meaning)?;
    }
    let mut pen = Pen {
        is_erasing: *ram.device(Device::IsErasing)? != Value::ZERO,
        words: &mut ram.cells()?[SCREEN],
    };
    match (name, &arguments[..]) {
        ("clearScreen", []) => pen.words.fill(Value::ZERO),
        ("setColor", &[colour]) => {
            *ram.device(Device::IsErasing)? = Value::count((colour == 0).into())
        }
        ("drawPixel", &[x, y]) => pen.row(y, x, x),
        ("drawLine", &[x1, y1, x2, y2]) => pen.line([x1, y1], [x2, y2]),
        ("drawRectangle", &[x1, y1, x2, y2]) => (y1..=y2).for_each(|y| pen.row(y, x1, x2)),
        ("drawCircle", &[x, y, radius]) => pen.disc(x, y, radius),
        _ => return Err(Fault::error(format!("Screen has no function `{name}`"))),
    }
    Ok(Value::ZERO)
}

struct Pen<'a> {
    words: &'a mut [Value],
    is_erasing: bool,
}

impl Pen<'_> {
    fn row(&mut self, y: i32, one_end: i32, other_end: i32) {
        let (first, last) = (one_end.min(other_end), one_end.max(other_end));
        for column in first / 16..=last / 16 {
            let (low, high) = ((first - 16 * column).max(0), (last - 16 * column).min(15));
            let (mask, word) = (
                ((2 << high) - (1 << low)) as i16,
                &mut self.words[(y * WIDTH / 16 + column) as usize],
            );
            let old = word.as_fixnum().unwrap_or(0) as i16;
            *word = Value::small(
                if self.is_erasing {
                    old & !mask
                } else {
                    old | mask
                }
                .into(),
            );
        }
    }

    /// Bresenham's line, from its lower end along its longer axis.
    fn line(&mut self, one: [i32; 2], other: [i32; 2]) {
        let along = usize::from((one[0] - other[0]).abs() < (one[1] - other[1]).abs());
        let (mut point, end) = if one[along] <= other[along] {
            (one, other)
        } else {
            (other, one)
        };
        let (length, rise) = (end[along] - point[along], end[1 - along] - point[1 - along]);
        let mut error = 2 * rise.abs() - length;
        for _ in 0..=length {
            self.row(point[1], point[0], point[0]);
            if error >= 0 {
                point[1 - along] += rise.signum();
                error -= 2 * length;
            }
            error += 2 * rise.abs();
            point[along] += 1;
        }
    }

    /// The midpoint circle, filled.
    fn disc(&mut self, x: i32, y: i32, radius: i32) {
        let (mut across, mut up, mut error) = (0, radius, 1 - radius);
        loop {
            for (height, width) in [(up, across), (-up, across), (across, up), (-across, up)] {
                self.row(y + height, x - width, x + width);
            }
            if up <= across {
                return;
            }
            if error >= 0 {
                error += 2 - 2 * up;
                up -= 1;
            }
            error += 2 * across + 3;
            across += 1;
        }
    }
}

/// A machine's screen: 32 words for each row, whose lowest bits are leftmost.
#[derive(Clone, Copy)]
pub struct Screen<'a>(pub &'a [Value]);

impl<'a> Screen<'a> {
    /// Whether the machine is a Hack program's, even if it has not begun.
    pub fn belongs_to(core: &Core, id: MachineId) -> bool {
        let controller = core.machines[id].controller();
        let mut operations = (0..controller.address_count()).filter_map(|address| {
            controller
                .action(address)?
                .operation()?
                .procedure
                .as_primitive()
        });
        operations.any(|index| {
            matches!(
                core.host.primitives[index].name,
                "hack-ram" | "hack-cpu-ram"
            )
        })
    }

    pub fn of(core: &'a Core, id: MachineId) -> Screen<'a> {
        let ram = core.machines[id]
            .controller()
            .find_register(Symbol::new("ram"))
            .map(|ram| core.contents(id, ram));
        Screen(
            ram.and_then(|ram| core.store.heap.as_vector(ram))
                .filter(|cells| cells.len() >= RAM_WORDS)
                .map_or(&[], |cells| &cells[SCREEN]),
        )
    }

    pub fn word(self, index: usize) -> u16 {
        self.0
            .get(index)
            .and_then(|word| word.as_fixnum())
            .unwrap_or(0) as u16
    }

    pub fn is_blank(self) -> bool {
        self.0.iter().all(|&word| word == Value::ZERO)
    }

    pub fn png(self) -> Outcome<Vec<u8>> {
        let pixels: Vec<u8> = (0..SCREEN.len())
            .flat_map(|index| (!self.word(index).reverse_bits()).to_be_bytes())
            .collect();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
        encoder.set_depth(png::BitDepth::One);
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels));
        written
            .map(|()| file)
            .map_err(|error| Fault::error(format!("cannot make the picture: {error}")))
    }
}
