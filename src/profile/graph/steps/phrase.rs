//! The shape of a quoted expression, as far as is needed to set it inside another.

use crate::profile::render::tokens;

/// The tokens of `source` that no bracket encloses, with their offsets. A pair of brackets counts as
/// its closing one.
fn outermost(source: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut offset, mut depth) = (0, 0);
    tokens(source).filter_map(move |token| {
        offset += token.len();
        depth += i32::from(matches!(token, "(" | "[")) - i32::from(matches!(token, ")" | "]"));
        (depth == 0).then_some((offset - token.len(), token))
    })
}

/// Whether it has a comprehension, in which a name may be bound and not used.
pub fn binds_variables(source: &str) -> bool {
    source.contains("<-")
}

/// `source`, in parentheses unless it is one piece.
pub fn enclosed(source: &str) -> String {
    let is_word = source.chars().all(|c| c.is_alphanumeric() || "_'.#…".contains(c));
    let is_operator = matches!(source, "." | "#" | "div" | "mod");
    let is_closed = outermost(source).count() == 1 && source.ends_with([')', ']', '"', '\'']);
    if is_word && !is_operator || is_closed { source.into() } else { format!("({source})") }
}

/// `g`, if `source` is `f . g` or applies it.
pub fn composed_last(source: &str) -> Option<&str> {
    let is_composition = |&(offset, token): &(usize, &str)| {
        token == "." && !source[offset + 1..].starts_with(|c: char| c.is_ascii_digit() || c == '.')
    };
    match outermost(source).filter(is_composition).last() {
        Some((offset, _)) => Some(source[offset + 1..].trim()).filter(|it| !it.is_empty()),
        None => composed_last(source[..outermost(source).next()?.0].strip_prefix('(')?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_not_one_piece_is_enclosed() {
        for piece in ["x'", "1.5", "#12", "(a, b)", "[x | x <- (y)]", "\"a) (b\"", "')'"] {
            assert_eq!(enclosed(piece), piece);
        }
        for pieces in ["+", "mod", "-1", "f x", "(=0) . (mod 2)", "[1] ++ [2]"] {
            assert_eq!(enclosed(pieces), format!("({pieces})"));
        }
    }

    #[test]
    fn the_last_function_of_a_composition_is_found() {
        assert_eq!(composed_last("f . g . take 2"), Some("take 2"));
        assert_eq!(composed_last("(f.(+1.5)) [1..2]"), Some("(+1.5)"));
        for other in ["f 1.5", "map (f . g) xs", "(.) f g", "f \".\""] {
            assert_eq!(composed_last(other), None);
        }
    }
}
