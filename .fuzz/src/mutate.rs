//! Mutations of whole tokens and lines. Few changes of single bytes get past the checker.

use fastrand::Rng;
use std::ops::Range;

/// Tokens that can often stand for one another.
const FAMILIES: &[&str] = &[
    "0 1 2 3 (-1) 0.5 1e308 255 65536 2147483648 1152921504606846975 4611686018427387904 \
     9223372036854775807 18446744073709551616",
    "+ - * / div mod ^ $max2 $seq",
    "= ~= < <= > >=",
    ": ++ -- ! . & \\/",
    "| //",
    "undef [] \"\" () True False 'a' '\\n' '\\x3b3' $- $* $+ show readvals",
    "id force reverse tl init sort mkset repeat hd last fst snd concat transpose lines lay",
    "abs neg entier sqrt exp log code decode numval shownum showhex showoct sum product max min",
    "take drop rep ljustify cjustify map filter takewhile dropwhile iterate foldl foldr scan seq",
    "num bool char * ** type",
    "where , ; if otherwise :: == ::= -> <- .. abstype with %include %export %free %insert",
];

/// Changes the first `size` bytes of `data`, and gives their new number, which is `most` at most.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut random = Rng::with_seed(seed.into());
    let changed = str::from_utf8(&data[..size]).ok().and_then(|text| change(text, &mut random));
    match changed.filter(|text| text.len() <= most.min(data.len())) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
}

/// `None` leaves it to the fuzzer's own mutations.
fn change(text: &str, random: &mut Rng) -> Option<String> {
    let (words, phrases) = (words(text), phrases(text));
    let lines: Vec<_> = text.split_inclusive('\n').map(|line| within(text, line)).collect();
    let any = |random: &mut Rng, all: &[Range<usize>]| random.choice(all).cloned();
    let (place, new) = match random.u8(0..9) {
        0 | 1 => {
            let place = any(random, &words)?;
            let old = &text[place.clone()];
            let old = if old.starts_with(|c: char| c.is_ascii_digit()) { "0" } else { old };
            let own = FAMILIES.iter().find(|family| family.split(' ').any(|word| word == old));
            let family: Vec<_> = own.or(random.choice(FAMILIES))?.split(' ').collect();
            (place, random.choice(family)?.to_owned())
        }
        2 | 3 => (any(random, &phrases)?, text[any(random, &phrases)?].to_owned()),
        4 => {
            let (place, other) = (any(random, &phrases)?, &text[any(random, &phrases)?]);
            let old = &text[place.clone()];
            let wrapped = [
                format!("(seq {other} {old})"),
                format!("(fst ({old}, {other}))"),
                format!("(hd [{old} | v <- [{other}]])"),
                format!("(force {old})"),
                format!("({other} {old})"),
            ];
            (place, random.choice(wrapped)?)
        }
        5 => {
            let (place, other) = (any(random, &lines)?, &text[any(random, &lines)?]);
            let old = &text[place.clone()];
            let edited = [String::new(), format!("{other}{old}"), format!(" {old}")];
            (place, random.choice(edited)?)
        }
        6 => {
            let place = any(random, &phrases)?;
            let old = &text[place.clone()];
            let new = if old == "map" { "parmap".into() } else { format!("(spawn {old})") };
            let include = if text.contains("<parallel>") { "" } else { "%include <parallel>\n" };
            return Some([include, &text[..place.start], &new, &text[place.end..]].concat());
        }
        _ => return None,
    };
    Some([&text[..place.start], &new, &text[place.end..]].concat())
}

fn within(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// The names, numerals and operators.
fn words(text: &str) -> Vec<Range<usize>> {
    let words = text.split(|c: char| c.is_whitespace() || "()[],\"".contains(c));
    words.filter(|word| !word.is_empty()).map(|word| within(text, word)).collect()
}

/// The names and numerals, and whatever is in brackets.
fn phrases(text: &str) -> Vec<Range<usize>> {
    let mut phrases = words(text);
    phrases.retain(|word| text[word.clone()].starts_with(char::is_alphanumeric));
    let mut open = Vec::new();
    for (at, bracket) in text.match_indices(['(', '[', ')', ']']) {
        match bracket {
            "(" | "[" => open.push(at),
            _ => phrases.extend(open.pop().map(|start| start..at + 1)),
        }
    }
    phrases
}
