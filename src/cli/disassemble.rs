//! Machine code as text, for the processor that this was built for.

/// One line for each instruction of `code`, which is at `start` in its loop's.
pub fn disassemble(code: &[u8], start: usize) -> impl Iterator<Item = String> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (length, text) = decode(&code[done..])?;
        let offset = start + done;
        done += length;
        Some(format!("{offset:5x}  {}", with_absolute_target(&text, offset, length)))
    })
}

/// The decoders write a branch's target as a distance, such as `$-0x1c`.
fn with_absolute_target(text: &str, offset: usize, length: usize) -> String {
    let from = if cfg!(target_arch = "x86_64") { offset + length } else { offset };
    let absolute = text.split_once('$').and_then(|(instruction, distance)| {
        let distance = isize::from_str_radix(&distance.replace("0x", ""), 16).ok()?;
        Some(format!("{instruction}{:x}", from.checked_add_signed(distance)?))
    });
    absolute.unwrap_or_else(|| text.to_owned())
}

/// The length and the text of the first instruction.
#[cfg(target_arch = "x86_64")]
fn decode(code: &[u8]) -> Option<(usize, String)> {
    use yaxpeax_arch::LengthedInstruction;
    let instruction = yaxpeax_x86::amd64::InstDecoder::default().decode_slice(code).ok()?;
    Some((instruction.len().to_const() as usize, instruction.to_string()))
}

#[cfg(target_arch = "aarch64")]
fn decode(code: &[u8]) -> Option<(usize, String)> {
    use yaxpeax_arch::{Decoder, U8Reader};
    let word = code.get(..4)?;
    let decoded = yaxpeax_arm::armv8::a64::InstDecoder::default().decode(&mut U8Reader::new(word));
    Some((
        4,
        decoded
            .map_or_else(|_| format!(".byte {word:02x?}"), |instruction| instruction.to_string()),
    ))
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn decode(_code: &[u8]) -> Option<(usize, String)> {
    None
}
