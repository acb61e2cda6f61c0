//! Binary chunks, as `luac5.4` writes them.

use crate::value::narrow;
use std::collections::BTreeMap;

use super::values::from_bytes;

const HEADER_REST: &[u8] =
    b"\x00\x19\x93\r\n\x1a\n\x04\x08\x08\x78\x56\0\0\0\0\0\0\0\0\0\0\0\x28\x77\x40";
/// Lua's own parser stops at 200.
const DEEPEST_FUNCTION: usize = 250;
/// Beyond this, line numbers are taken to be corrupt.
const LAST_LINE: usize = 5_000_000;

macro_rules! opcodes {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Opcode { $($name),* }
        const OPCODES: &[Opcode] = &[$(Opcode::$name),*];
    };
}

opcodes! {
    Move LoadI LoadF LoadK LoadKX LoadFalse LFalseSkip LoadTrue LoadNil GetUpval SetUpval GetTabUp GetTable GetI GetField
    SetTabUp SetTable SetI SetField NewTable Method AddI AddK SubK MulK ModK PowK DivK IDivK BAndK BOrK BXorK ShrI ShlI
    Add Sub Mul Mod Pow Div IDiv BAnd BOr BXor Shl Shr MmBin MmBinI MmBinK Unm BNot Not Len Concat Close Tbc Jmp
    Eq Lt Le EqK EqI LtI LeI GtI GeI Test TestSet Call TailCall Return Return0 Return1 ForLoop ForPrep
    TForPrep TForCall TForLoop SetList Closure Vararg VarargPrep ExtraArg
}

#[derive(Clone, Copy)]
pub struct Word {
    pub opcode: Opcode,
    pub a: i64,
    pub b: i64,
    pub c: i64,
    pub k: bool,
    pub bx: i64,
    pub ax: i64,
    /// 0 if the chunk is stripped.
    pub line: usize,
}

pub enum Constant {
    Nil,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    String(Vec<u8>),
}

#[derive(Default)]
pub struct Function {
    pub parameters: u8,
    pub registers: u8,
    pub code: Vec<Word>,
    pub constants: Vec<Constant>,
    /// Whether each is a register of the enclosing call, and its index.
    pub upvalues: Vec<(bool, u8)>,
    /// Indexes into the chunk's functions.
    pub children: Vec<usize>,
    pub is_vararg: bool,
    /// In order of declaration, each with the instructions in its scope. A stripped chunk has no names.
    pub locals: Vec<(String, std::ops::Range<usize>)>,
    pub upvalue_names: Vec<String>,
}

pub struct Chunk {
    source_name: Option<String>,
    /// The main function is first.
    pub functions: Vec<Function>,
}

struct Cursor<'a> {
    rest: &'a [u8],
    chunk: Chunk,
}

type Parsed<T> = Result<T, String>;

pub fn parse(bytes: &[u8]) -> Parsed<Chunk> {
    let mut cursor = Cursor {
        rest: bytes,
        chunk: Chunk {
            source_name: None,
            functions: Vec::new(),
        },
    };
    match *cursor.take(5)? {
        [0x1b, b'L', b'u', b'a', 0x54] => {}
        [0x1b, b'L', b'u', b'a', version] => {
            return Err(format!(
                "it is for Lua {}.{}, and only 5.4 is supported",
                version >> 4,
                version & 15
            ));
        }
        _ => return Err("it is not a Lua 5.4 chunk".to_owned()),
    }
    if cursor.take(HEADER_REST.len())? != HEADER_REST {
        return Err("its header is corrupt, or is for another word size or byte order".to_owned());
    }
    cursor.byte()?;
    cursor
        .function(0)
        .map_err(|reason| format!("{reason}, at byte {}", bytes.len() - cursor.rest.len()))?;
    Ok(cursor.chunk)
}

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        self.rest
            .split_off(..count)
            .ok_or_else(|| "the chunk is truncated".to_owned())
    }

    fn array<const COUNT: usize>(&mut self) -> Parsed<[u8; COUNT]> {
        self.take(COUNT)?
            .try_into()
            .map_err(|_| "the chunk is truncated".to_owned())
    }

    fn byte(&mut self) -> Parsed<u8> {
        Ok(self.take(1)?[0])
    }

    fn number(&mut self) -> Parsed<usize> {
        let mut number = 0usize;
        loop {
            let byte = self.byte()?;
            number = number
                .checked_mul(128)
                .ok_or("the chunk is corrupt: a number is too large")?
                | usize::from(byte & 0x7f);
            if byte >= 0x80 {
                return Ok(number);
            }
        }
    }

    fn string(&mut self) -> Parsed<&'a [u8]> {
        self.number()
            .and_then(|size| self.take(size.saturating_sub(1)))
    }

    /// Every item takes at least a byte, so a corrupt count runs into the end of the chunk.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn word(&mut self) -> Parsed<Word> {
        let bits = i64::from(u32::from_le_bytes(self.array()?));
        let opcode = *OPCODES
            .get(narrow(bits & 0x7f))
            .ok_or("the chunk is corrupt: an opcode is unknown")?;
        Ok(Word {
            opcode,
            a: bits >> 7 & 0xff,
            k: bits >> 15 & 1 == 1,
            b: bits >> 16 & 0xff,
            c: bits >> 24,
            bx: bits >> 15,
            ax: bits >> 7,
            line: 0,
        })
    }

    fn constant(&mut self) -> Parsed<Constant> {
        Ok(match self.byte()? {
            0x00 => Constant::Nil,
            tag @ (0x01 | 0x11) => Constant::Boolean(tag == 0x11),
            0x03 => Constant::Integer(i64::from_le_bytes(self.array()?)),
            0x13 => Constant::Float(f64::from_le_bytes(self.array()?)),
            0x04 | 0x14 => Constant::String(self.string()?.to_vec()),
            _ => return Err("the chunk is corrupt: a constant has an unknown type".to_owned()),
        })
    }

    fn function(&mut self, depth: usize) -> Parsed<usize> {
        if depth > DEEPEST_FUNCTION {
            return Err("the chunk is corrupt: functions are nested too deeply".to_owned());
        }
        let (index, name) = (
            self.chunk.functions.len(),
            String::from_utf8_lossy(self.string()?),
        );
        self.chunk.source_name = self
            .chunk
            .source_name
            .take()
            .or(name.strip_prefix(['@', '=']).map(str::to_owned));
        self.chunk.functions.push(Function::default());
        let (mut line, _, [parameters, is_vararg, registers]) =
            (self.number()?, self.number()?, self.array()?);
        let (mut code, constants) = (self.list(Self::word)?, self.list(Self::constant)?);
        let upvalues = self.list(|cursor| {
            cursor
                .array()
                .map(|[is_register, index, _]| (is_register == 1, index))
        })?;
        let children = self.list(|cursor| cursor.function(depth + 1))?;
        let steps = self.list(|cursor| cursor.byte().map(|byte| byte as i8))?;
        let absolute: BTreeMap<usize, usize> = self
            .list(|cursor| Ok((cursor.number()?, cursor.number()?)))?
            .into_iter()
            .collect();
        let locals = self.list(|cursor| {
            Ok((
                from_bytes(cursor.string()?),
                cursor.number()?..cursor.number()?,
            ))
        })?;
        let upvalue_names = self.list(|cursor| cursor.string().map(from_bytes))?;
        for (pc, (word, step)) in code.iter_mut().zip(steps).enumerate() {
            line = absolute
                .get(&pc)
                .copied()
                .unwrap_or(line.saturating_add_signed(step.into()));
            word.line = line;
        }
        self.chunk.functions[index] = Function {
            parameters,
            registers,
            code,
            constants,
            upvalues,
            children,
            is_vararg: is_vararg != 0,
            locals,
            upvalue_names,
        };
        Ok(index)
    }
}

impl Chunk {
    /// A name and a text to stand for the missing source: each line's opcodes. A stripped chunk is given
    /// one line for each instruction.
    pub fn listing(&mut self, chunk_name: &str) -> (String, String) {
        let mut words: Vec<&mut Word> = self
            .functions
            .iter_mut()
            .flat_map(|function| &mut function.code)
            .collect();
        let has_lines = words.iter().all(|word| (1..LAST_LINE).contains(&word.line));
        let mut lines: Vec<String> = Vec::new();
        for (position, word) in words.iter_mut().enumerate() {
            word.line = if has_lines { word.line } else { position + 1 };
            lines.resize(lines.len().max(word.line), String::new());
            lines[word.line - 1] += &format!("{:?} ", word.opcode)
                .to_uppercase()
                .replace("METHOD", "SELF");
        }
        let text = lines
            .iter()
            .map(|line| line.trim_end().to_owned() + "\n")
            .collect();
        match self.source_name.take() {
            Some(name) if has_lines => (name, text),
            _ => (chunk_name.to_owned(), text),
        }
    }
}

/// Where an instruction may jump, other than to the next.
pub fn jump_target(pc: usize, word: Word) -> Option<i64> {
    let distance = match word.opcode {
        Opcode::Jmp => word.ax - 16_777_215,
        Opcode::ForLoop | Opcode::TForLoop => -word.bx,
        Opcode::ForPrep => word.bx + 1,
        Opcode::TForPrep => word.bx,
        Opcode::LFalseSkip => 1,
        test if (Opcode::Eq..=Opcode::TestSet).contains(&test) => 1,
        _ => return None,
    };
    Some(pc as i64 + 1 + distance)
}
