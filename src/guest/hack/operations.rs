//! The data work of the Hack VM, and the OS functions that call no other.

use super::keyboard::KEYBOARD;
use super::ram::{BACKSPACE, Device, HEAP, NEW_LINE, RAM_WORDS, Ram, STACK};
use super::report;
use crate::controller::Operand;
use crate::guest::stack::integer;
use crate::machine::{Core, CoreOperation};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome};
use crate::value::{Object, Objects, Value};

macro_rules! on_words {
    ($name:literal, |$($word:ident),*| $result:expr) => {{
        extern "C" fn shortcut(_: &mut Objects, first: Value, second: Value, _: Value) -> Value {
            let [$(Some($word),)* ..] = [first, second].map(as_word) else { return Value::DECLINED };
            Value::small(i16::into($result))
        }
        CoreOperation::fixed($name, [$(stringify!($word)),*].len(), |core, args| {
            let [$($word),*] = words(core, args)?;
            Ok(Value::small(i16::into($result)))
        })
        .off_stack()
        .with_shortcut(shortcut)
    }};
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
        .off_stack()
    };
}

pub const OPERATIONS: &[CoreOperation] = &[
    // These take `n`, and the words that were set by hand. Translations of version 1 give only `n`.
    CoreOperation::new("hack-ram", 1, 2, |core, args| {
        let [given] = words(core, args)?;
        new_ram(core, &[(0, STACK.start), (5, given)], args.get(1))
    }),
    CoreOperation::fixed("hack-cpu-ram", 2, |core, args| {
        let [given] = words(core, args)?;
        new_ram(core, &[(0, given)], args.get(1))
    }),
    CoreOperation::fixed("hack-true?", 1, |_, args| {
        Ok((args[0] != Value::ZERO).into())
    })
    .off_stack(),
    CoreOperation::fixed("hack-return-point", 2, |core, args| {
        let [token] = words(core, &args[1..])?;
        let point = core
            .store
            .heap
            .as_vector(args[0])
            .and_then(|points| points.get(usize::from(token as u16)));
        point.copied().ok_or_else(|| {
            Fault::error(format!(
                "the frame's return address has been overwritten with {token}"
            ))
        })
    }),
    CoreOperation::fixed("hack-keys!", 3, |core, args| {
        let (keys, ram) = (
            core.store.list_argument(args[1])?,
            &mut Ram::new(core, args[0]),
        );
        *ram.device(Device::IsBounded)? = Value::count(args[2].is_true().into());
        ram.cells()?.extend(keys);
        Ok(Value::UNSPECIFIED)
    }),
    CoreOperation::fixed("hack-screen!", 2, super::screen::draw),
    CoreOperation::fixed("hack-checked-address", 4, checked_address).off_stack(),
    CoreOperation::fixed("hack-warn", 1, |core, args| {
        let message = core.store.string_argument(args[0])?;
        warn_once(core, args[0], message);
        Ok(Value::UNSPECIFIED)
    }),
    // The label of an instruction of the CPU, or `#f` beyond the program.
    CoreOperation::fixed("hack-instruction", 2, |core, args| {
        let address = integer(core, args[1])?;
        let address = usize::try_from(address)
            .map_err(|_| Fault::error(format!("cannot jump to the address {address}")))?;
        Ok(core
            .store
            .heap
            .as_vector(args[0])
            .and_then(|labels| labels.get(address).copied())
            .unwrap_or(Value::FALSE))
    }),
    CoreOperation::fixed("hack-summary", 1, report::summary),
    CoreOperation::fixed("hack-echo", 1, |core, args| {
        core.store
            .io
            .write_error(&(crate::source::printable(&core.store.string_argument(args[0])?) + "\n"));
        Ok(Value::UNSPECIFIED)
    }),
    CoreOperation::fixed("hack-column", 3, report::add_column),
    CoreOperation::fixed("hack-report", 2, report::report),
    CoreOperation::fixed("hack-row", 2, report::row),
    CoreOperation::fixed("hack-output", 3, report::output),
    on_words!("hack-add", |x, y| x.wrapping_add(y)),
    on_words!("hack-sub", |x, y| x.wrapping_sub(y)),
    on_words!("hack-and", |x, y| x & y),
    on_words!("hack-or", |x, y| x | y),
    on_words!("hack-eq", |x, y| -i16::from(x == y)),
    on_words!("hack-gt", |x, y| -i16::from(x > y)),
    on_words!("hack-lt", |x, y| -i16::from(x < y)),
    on_words!("hack-neg", |x| x.wrapping_neg()),
    on_words!("hack-not", |x| !x),
    on_ram!("hack-address", |ram, pointer, index| Ok(ram
        .get(pointer)?
        .wrapping_add(index))),
    on_ram!("hack-push!", |ram, word| ram.push(word)),
    on_ram!("hack-pop!", |ram| ram.pop()),
    on_ram!("hack-push-zeros!", |ram, count| (0..count)
        .try_fold(0, |_, _| ram.push(0))),
    on_ram!("hack-enter-frame!", |ram, token, count| ram
        .enter_frame(token, count)),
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
    on_ram!("Math.sqrt", |ram, x| x.checked_isqrt().map_or_else(
        || ram.error(4, "square root of a negative number"),
        Ok
    )),
    on_ram!("Memory.peek", |ram, address| ram.peek(address)).with_shortcut(peek),
    on_ram!("Memory.poke", |ram, address, word| ram.set(address, word)).with_shortcut(poke),
    on_ram!("Memory.alloc", |ram, size| ram.allocate(size)),
    on_ram!("Memory.deAlloc", |ram, block| ram
        .get(block.wrapping_sub(1))
        .and_then(
            |size| ram.set(block - 1, size.wrapping_abs().wrapping_neg())
        )),
    on_ram!("String.length", |ram, string| ram.length(string)),
    on_ram!("String.charAt", |ram, string, index| ram
        .character(string, index, 15)
        .and_then(|address| ram.get(address))),
    on_ram!("String.setCharAt", |ram, string, index, letter| ram
        .character(string, index, 16)
        .and_then(|address| ram.set(address, letter))),
    on_ram!("String.appendChar", |ram, string, letter| ram
        .append(string, letter, 17)),
    on_ram!(
        "String.eraseLastChar",
        |ram, string| match ram.length(string)? {
            ..=0 => ram.error(18, "the string is empty"),
            length => ram.set(string.wrapping_add(1), length - 1),
        }
    ),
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
    on_ram!(
        "Output.moveCursor",
        |ram, row, column| match (row, column) {
            (0..23, 0..64) => ram.print(if ram.core.store.io.cursor.mid_line {
                "\n"
            } else {
                ""
            }),
            _ => ram.error(20, "there is no such cursor position"),
        }
    ),
    on_ram!("Keyboard.keyPressed", |ram| ram.peek(KEYBOARD)),
    on_ram!("Keyboard.nextKey", |ram| ram.next_key()),
    on_ram!("Sys.wait", |ram, duration| if duration < 0 {
        ram.error(1, "a negative wait")
    } else {
        Ok(0)
    }),
    on_ram!("Sys.error", |ram, code| ram
        .error(code, "the program halted with an error")),
];

fn as_word(value: Value) -> Option<i16> {
    value.as_fixnum().map(|number| number as i16)
}

/// Any cell but the keyboard's.
fn plain_cell(objects: &mut Objects, ram: Value, address: Value) -> Option<&mut Value> {
    let Object::Vector(cells) = objects.get_mut(ram)? else {
        return None;
    };
    cells
        .get_mut(..KEYBOARD as usize)?
        .get_mut(usize::try_from(address.as_fixnum()?).ok()?)
}

extern "C" fn peek(objects: &mut Objects, ram: Value, address: Value, _: Value) -> Value {
    plain_cell(objects, ram, address)
        .and_then(|cell| as_word(*cell))
        .map_or(Value::DECLINED, |word| Value::small(word.into()))
}

extern "C" fn poke(objects: &mut Objects, ram: Value, address: Value, word: Value) -> Value {
    let Some((cell, word)) = plain_cell(objects, ram, address).zip(as_word(word)) else {
        return Value::DECLINED;
    };
    *cell = Value::small(word.into());
    Value::ZERO
}

fn new_ram(core: &mut Core, first_words: &[(i16, i16)], presets: Option<&Value>) -> Outcome {
    let heap = &mut core.store.heap;
    let cells = heap.add(Object::Vector(vec![
        Value::ZERO;
        RAM_WORDS + Device::FirstKey as usize
    ]));
    let mut settings = first_words.to_vec();
    for preset in presets
        .and_then(|&list| heap.items(list))
        .unwrap_or_default()
    {
        let (address, word) = core
            .store
            .heap
            .split(preset)
            .ok_or_else(|| core.store.expected("a pair", preset))?;
        settings.push(words(core, &[address, word])?.into());
    }
    for (address, word) in settings {
        Ram::new(core, cells).set(address, word)?;
    }
    Ok(cells)
}

fn words<const COUNT: usize>(core: &Core, values: &[Value]) -> Outcome<[i16; COUNT]> {
    let mut words = [0; COUNT];
    for (word, &value) in words.iter_mut().zip(values) {
        *word = integer(core, value)? as i16;
    }
    Ok(words)
}

/// `mark` is a string that only this instruction has. That finds its line, and emptying it keeps it quiet.
fn warn_once(core: &mut Core, mark: Value, message: String) {
    let Some(Object::String(text)) = core.store.heap.object_mut(mark) else {
        return;
    };
    if std::mem::take(text).is_empty() {
        return;
    }
    let span = core.machines.innermost_running().and_then(|id| {
        let controller = core.machines[id].controller();
        let mut instructions =
            (0..controller.address_count()).filter_map(|address| controller.instruction(address));
        instructions
            .find(|instruction| {
                instruction
                    .action
                    .operands()
                    .contains(&Operand::Constant(mark))
            })?
            .span
    });
    core.store.warn(
        Diagnostic::warning(Code::RunTime, message)
            .at(span)
            .note("the course's emulator stops here"),
    );
}

/// The operands are the memory, the address of a segment's pointer, an index, and a mark for `warn_once`.
fn checked_address(core: &mut Core, operands: &[Value]) -> Outcome {
    let ([pointer, index], ram) = (
        words(core, &operands[1..])?,
        &mut Ram::new(core, operands[0]),
    );
    let base = ram.get(pointer)?;
    let (address, arguments) = (
        base.wrapping_add(index),
        i32::from(ram.get(1)?) - 5 - i32::from(base),
    );
    let complaint = match pointer {
        // A frame that a script has made by hand may have any shape.
        2 if (0..=index.into()).contains(&arguments) => Some(format!(
            "there is no `argument {index}`: the call passed {arguments}"
        )),
        3 if !HEAP.contains(&address) => {
            Some(format!("`this` is {base}, which is not in the heap"))
        }
        4 if !(HEAP.start..=KEYBOARD).contains(&address) => Some(format!(
            "`that` is {base}, which is not in the heap or the screen"
        )),
        _ => None,
    };
    complaint
        .into_iter()
        .for_each(|message| warn_once(core, operands[3], message));
    Ok(Value::small(address.into()))
}
