//! The data work of the Hack VM, and the OS functions that call no other.

use crate::guest::stack::integer;
use crate::machine::{Core, CoreOperation};
use crate::store::{Fault, FaultKind, Outcome};
use crate::value::{Object, Value};

const RAM_WORDS: usize = 24_577;
const STACK: std::ops::Range<i16> = 256..2048;
const HEAP: std::ops::Range<i16> = 2048..16_384;
const NEW_LINE: i16 = 128;
const BACKSPACE: i16 = 129;

/// The core, seen as a Hack machine with this memory.
pub struct Ram<'a> {
    core: &'a mut Core,
    words: Value,
}

macro_rules! on_words {
    ($name:literal, |$($word:ident),*| $result:expr) => {
        CoreOperation::fixed($name, [$(stringify!($word)),*].len(), |core, args| {
            let [$($word),*] = words(core, args)?;
            Ok(Value::small(i16::into($result)))
        })
    };
}

/// Its first operand is the memory.
macro_rules! on_ram {
    ($name:literal, |$ram:tt $(, $word:ident)*| $result:expr) => {
        CoreOperation::fixed($name, [stringify!($ram) $(, stringify!($word))*].len(), |core, args| {
            let [$($word),*] = words(core, &args[1..])?;
            let $ram = &mut Ram::new(core, args[0]);
            let result: Outcome<i16> = $result;
            Ok(Value::small(result?.into()))
        })
    };
}

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("hack-ram", 1, |core, args| {
        let [given] = words(core, args)?;
        let mut cells = vec![Value::ZERO; RAM_WORDS];
        (cells[0], cells[5]) = (Value::small(STACK.start.into()), Value::small(given.into()));
        Ok(core.store.heap.add(Object::Vector(cells)))
    }),
    CoreOperation::fixed("hack-true?", 1, |_, args| Ok((args[0] != Value::ZERO).into())),
    CoreOperation::fixed("hack-return-point", 2, |core, args| {
        let [token] = words(core, &args[1..])?;
        let point =
            core.store.heap.as_vector(args[0]).and_then(|points| points.get(usize::from(token as u16)));
        point.copied().ok_or_else(|| {
            Fault::error(format!("the frame's return address has been overwritten with {token}"))
        })
    }),
    CoreOperation::fixed("hack-row", 2, super::script::row),
    CoreOperation::fixed("hack-output", 3, super::script::output),
    on_words!("hack-add", |x, y| x.wrapping_add(y)),
    on_words!("hack-sub", |x, y| x.wrapping_sub(y)),
    on_words!("hack-and", |x, y| x & y),
    on_words!("hack-or", |x, y| x | y),
    on_words!("hack-eq", |x, y| -i16::from(x == y)),
    on_words!("hack-gt", |x, y| -i16::from(x > y)),
    on_words!("hack-lt", |x, y| -i16::from(x < y)),
    on_words!("hack-neg", |x| x.wrapping_neg()),
    on_words!("hack-not", |x| !x),
    on_ram!("hack-address", |ram, pointer, index| Ok(ram.get(pointer)?.wrapping_add(index))),
    on_ram!("hack-push!", |ram, word| ram.push(word)),
    on_ram!("hack-pop!", |ram| ram.pop()),
    on_ram!("hack-push-zeros!", |ram, count| (0..count).try_fold(0, |_, _| ram.push(0))),
    on_ram!("hack-enter-frame!", |ram, token, count| ram.enter_frame(token, count)),
    on_ram!("hack-leave-frame!", |ram| ram.leave_frame()),
    on_ram!("Math.multiply", |_, x, y| Ok(x.wrapping_mul(y))),
    on_ram!("Math.divide", |ram, x, y| if y == 0 {
        ram.error(3, "division by zero")
    } else {
        Ok(x.wrapping_div(y))
    }),
    on_ram!("Math.abs", |_, x| Ok(x.wrapping_abs())),
    on_ram!("Math.min", |_, x, y| Ok(x.min(y))),
    on_ram!("Math.max", |_, x, y| Ok(x.max(y))),
    on_ram!("Math.sqrt", |ram, x| x
        .checked_isqrt()
        .map_or_else(|| ram.error(4, "square root of a negative number"), Ok)),
    on_ram!("Memory.peek", |ram, address| ram.get(address)),
    on_ram!("Memory.poke", |ram, address, word| ram.set(address, word)),
    on_ram!("Memory.alloc", |ram, size| ram.allocate(size)),
    on_ram!("Memory.deAlloc", |ram, block| ram
        .get(block.wrapping_sub(1))
        .and_then(|size| ram.set(block - 1, size.wrapping_abs().wrapping_neg()))),
    on_ram!("String.length", |ram, string| ram.length(string)),
    on_ram!("String.charAt", |ram, string, index| ram
        .character(string, index, 15)
        .and_then(|address| ram.get(address))),
    on_ram!("String.setCharAt", |ram, string, index, letter| ram
        .character(string, index, 16)
        .and_then(|address| ram.set(address, letter))),
    on_ram!("String.appendChar", |ram, string, letter| ram.append(string, letter, 17)),
    on_ram!("String.eraseLastChar", |ram, string| match ram.length(string)? {
        ..=0 => ram.error(18, "the string is empty"),
        length => ram.set(string.wrapping_add(1), length - 1),
    }),
    on_ram!("String.intValue", |ram, string| ram.int_value(string)),
    on_ram!("String.setInt", |ram, string, number| {
        ram.set(string.wrapping_add(1), 0)?;
        number
            .to_string()
            .bytes()
            .try_for_each(|digit| ram.append(string, digit.into(), 19).map(drop))
            .map(|()| 0)
    }),
    on_ram!("String.newLine", |_| Ok(NEW_LINE)),
    on_ram!("String.backSpace", |_| Ok(BACKSPACE)),
    on_ram!("String.doubleQuote", |_| Ok(34)),
    on_ram!("Output.printChar", |ram, letter| ram.print(match letter {
        NEW_LINE => '\n',
        BACKSPACE => '\u{8}',
        32..=126 => char::from(letter as u8),
        _ => '□',
    })),
    on_ram!("Output.printInt", |ram, number| ram.print(number)),
    on_ram!("Output.println", |ram| ram.print('\n')),
    on_ram!("Output.backSpace", |ram| ram.print('\u{8}')),
    // A stream of text has no cursor to move, so this only begins a fresh line.
    on_ram!("Output.moveCursor", |ram, row, column| match (row, column) {
        (0..23, 0..64) => ram.print(if ram.core.store.io.cursor.mid_line { "\n" } else { "" }),
        _ => ram.error(20, "there is no such cursor position"),
    }),
    on_ram!("Keyboard.keyPressed", |ram| ram.get(RAM_WORDS as i16 - 1)),
    on_ram!("Keyboard.nextKey", |ram| ram.next_key()),
    on_ram!("Sys.wait", |ram, duration| if duration < 0 { ram.error(1, "a negative wait") } else { Ok(0) }),
    on_ram!("Sys.error", |ram, code| ram.error(code, "the program halted with an error")),
];

fn words<const COUNT: usize>(core: &Core, values: &[Value]) -> Outcome<[i16; COUNT]> {
    let mut words = [0; COUNT];
    for (word, &value) in words.iter_mut().zip(values) {
        *word = integer(core, value)? as i16;
    }
    Ok(words)
}

impl<'a> Ram<'a> {
    pub fn new(core: &'a mut Core, words: Value) -> Ram<'a> {
        Ram { core, words }
    }

    fn cell(&mut self, address: i16) -> Outcome<&mut Value> {
        let Some(Object::Vector(cells)) = self.core.store.heap.object_mut(self.words) else {
            return Err(Fault::error("`ram` is not a vector"));
        };
        cells
            .get_mut(usize::from(address as u16))
            .ok_or_else(|| Fault::error(format!("address {address} is outside the memory")))
    }

    pub fn get(&mut self, address: i16) -> Outcome<i16> {
        Ok(self.cell(address)?.as_fixnum().unwrap_or(0) as i16)
    }

    /// Returns 0, as a function with no result does.
    fn set(&mut self, address: i16, word: i16) -> Outcome<i16> {
        *self.cell(address)? = Value::small(word.into());
        Ok(0)
    }

    fn push(&mut self, word: i16) -> Outcome<i16> {
        let top = self.get(0)?;
        if !STACK.contains(&top) {
            return Err(Fault::error(format!(
                "stack overflow: SP is {top}, and the stack is from 256 to 2047"
            )));
        }
        self.core.cpu.stack.count_push_elsewhere((top - STACK.start + 1) as usize);
        self.set(top, word)?;
        self.set(0, top + 1)
    }

    fn pop(&mut self) -> Outcome<i16> {
        let top = Some(self.get(0)?)
            .filter(|&top| top > STACK.start)
            .ok_or_else(|| Fault::error("the stack is empty"))?;
        self.set(0, top - 1)?;
        self.get(top - 1)
    }

    fn enter_frame(&mut self, token: i16, count: i16) -> Outcome<i16> {
        let arguments = self.get(0)?.wrapping_sub(count);
        self.push(token)?;
        (1..=4).try_for_each(|pointer| self.get(pointer).and_then(|saved| self.push(saved)).map(drop))?;
        self.set(2, arguments)?;
        self.get(0).and_then(|top| self.set(1, top))
    }

    /// Returns the return address. A function that was never called has no frame to take down.
    fn leave_frame(&mut self) -> Outcome<i16> {
        let (frame, arguments) = (self.get(1)?, self.get(2)?);
        if frame == 0 {
            return Ok(0);
        }
        let (token, result) = (self.get(frame.wrapping_sub(5))?, self.pop()?);
        self.set(arguments, result)?;
        self.set(0, arguments + 1)?;
        (1..=4).try_for_each(|pointer| {
            self.get(frame - 5 + pointer).and_then(|saved| self.set(pointer, saved)).map(drop)
        })?;
        Ok(token)
    }

    fn print(&mut self, text: impl ToString) -> Outcome<i16> {
        self.core.store.write_output(&text.to_string()).map(|_| 0)
    }

    fn error(&mut self, code: i16, meaning: &str) -> Outcome<i16> {
        self.print(format!("ERR{code}"))?;
        Err(Fault::error(format!("{meaning} (error code {code})")))
    }

    fn next_key(&mut self) -> Outcome<i16> {
        while self.core.store.io.cursor.input == self.core.store.io.input.len()
            && self.core.store.fetch_line()?
        {}
        let console = &mut self.core.store.io;
        let key = console.input[console.cursor.input..].chars().next().ok_or(FaultKind::EndOfInput)?;
        console.consume_input_to(console.cursor.input + key.len_utf8());
        Ok(if key == '\n' { NEW_LINE } else { key as i16 })
    }

    /// First fit. The word before a block is its size with that word, negative if the block is free;
    /// zero marks the untouched rest of the heap.
    fn allocate(&mut self, size: i16) -> Outcome<i16> {
        if size < 1 {
            return self.error(5, "a block must have at least one word");
        }
        let (needed, mut header, mut next) = (size.saturating_add(1), HEAP.start, HEAP.start);
        while next - header < needed && next < HEAP.end {
            match self.get(next)? {
                0 => next = HEAP.end,
                used @ 1.. => (header, next) = (next.saturating_add(used), next.saturating_add(used)),
                free => next = next.saturating_sub(free).min(HEAP.end),
            }
        }
        if next - header < needed {
            return self.error(6, "the heap is full");
        }
        if next - header > needed {
            self.set(header + needed, header + needed - next)?;
        }
        self.set(header, needed).map(|_| header + 1)
    }

    /// A string is its capacity, its length, then its characters.
    fn length(&mut self, string: i16) -> Outcome<i16> {
        self.get(string.wrapping_add(1))
    }

    fn character(&mut self, string: i16, index: i16, code: i16) -> Outcome<i16> {
        if (0..self.length(string)?).contains(&index) {
            Ok(string.wrapping_add(2).wrapping_add(index))
        } else {
            self.error(code, "a bad index into a string")
        }
    }

    fn append(&mut self, string: i16, letter: i16, code: i16) -> Outcome<i16> {
        let length = self.length(string)?;
        if length >= self.get(string)? {
            return self.error(code, "the string is full");
        }
        self.set(string + 1, length + 1)?;
        self.character(string, length, code).and_then(|address| self.set(address, letter)).map(|_| string)
    }

    fn int_value(&mut self, string: i16) -> Outcome<i16> {
        let letters = (0..self.length(string)?)
            .map(|index| self.get(string.wrapping_add(2).wrapping_add(index)))
            .collect::<Outcome<Vec<i16>>>()?;
        let is_negative = letters.first() == Some(&b'-'.into());
        let digits = letters
            .iter()
            .skip(is_negative.into())
            .map(|letter| letter.wrapping_sub(b'0'.into()))
            .take_while(|digit| (0..10).contains(digit));
        let number = digits.fold(0i16, |number, digit| number.wrapping_mul(10).wrapping_add(digit));
        Ok(if is_negative { number.wrapping_neg() } else { number })
    }
}
