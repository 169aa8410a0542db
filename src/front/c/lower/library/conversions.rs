//! The syntax of the formats of `printf` and `scanf`.

/// A width or a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amount {
    Absent,
    Given(i64),
    /// `*`: an argument gives it.
    Star,
}

/// One `%…` of a format.
#[derive(Debug, PartialEq)]
pub struct Conversion<'f> {
    pub flags: &'f [u8],
    pub width: Amount,
    pub precision: Amount,
    /// Such as `hh` or `L`.
    pub modifier: &'f [u8],
    pub letter: u8,
}

/// A format's conversions, and the number of its other bytes.
#[derive(Debug, Default, PartialEq)]
pub struct Format<'f> {
    pub conversions: Vec<Conversion<'f>>,
    pub plain: usize,
}

/// Takes the bytes from the start of `rest` that are among `set`.
fn take<'f>(rest: &mut &'f [u8], set: &[u8]) -> &'f [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| set.contains(byte)).count());
    taken
}

/// Takes `mark` from the start of `rest`, if it is there.
fn skip(rest: &mut &[u8], mark: u8) -> bool {
    rest.strip_prefix(&[mark]).map(|after| *rest = after).is_some()
}

fn amount(rest: &mut &[u8]) -> Option<Amount> {
    if skip(rest, b'*') {
        return Some(Amount::Star);
    }
    match take(rest, b"0123456789") {
        [] => Some(Amount::Absent),
        digits => str::from_utf8(digits).ok()?.parse::<i32>().ok().map(|n| Amount::Given(n.into())),
    }
}

impl<'f> Format<'f> {
    /// Reads a format, unless it is malformed or numbers its arguments.
    pub fn parse(mut rest: &'f [u8], is_scan: bool) -> Option<Self> {
        let mut format = Self::default();
        while let Some((&first, after)) = rest.split_first() {
            rest = after;
            if first != b'%' || skip(&mut rest, b'%') {
                format.plain += 1;
                continue;
            }
            let flags = take(&mut rest, if is_scan { b"*'" } else { b"-+ #0'" });
            let width = amount(&mut rest)?;
            let precision = match !is_scan && skip(&mut rest, b'.') {
                true => Some(amount(&mut rest)?)
                    .filter(|own| *own != Amount::Absent)
                    .unwrap_or(Amount::Given(0)),
                false => Amount::Absent,
            };
            let modifier = take(&mut rest, if is_scan { b"hljztLqm" } else { b"hljztLq" });
            let letter;
            (letter, rest) = rest.split_first().map(|(letter, rest)| (*letter, rest))?;
            if is_scan && letter == b'[' {
                skip(&mut rest, b'^');
                // A bracket that comes first is one of the set.
                rest = &rest[rest.iter().skip(1).position(|byte| *byte == b']')? + 2..];
            } else if !b"diuoxXfFeEgGaAcspn".contains(&letter) {
                return None;
            }
            format.conversions.push(Conversion { flags, width, precision, modifier, letter });
        }
        Some(format)
    }
}

impl Conversion<'_> {
    pub fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    pub fn is_floating(&self) -> bool {
        b"fFeEgGaA".contains(&self.letter)
    }

    /// The width of the integer that it takes, where that of a `long` is `word`.
    pub fn integer_bits(&self, word: u8) -> u8 {
        match self.modifier {
            b"hh" => 8,
            b"h" => 16,
            b"" => 32,
            b"l" | b"z" | b"t" => word,
            _ => 64,
        }
    }
}
