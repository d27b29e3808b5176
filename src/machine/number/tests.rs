use super::functions::{arctan, cos, entier, exp, log, log10, sin};
use super::*;
use NumberRef::{Float, Small};
use dashu_base::Abs;
use proptest::prelude::*;

fn arithmetic(operator: Arithmetic, a: NumberRef, b: NumberRef) -> Result<Number, Fault> {
    super::arithmetic(operator, a, b, &mut || Ok(()))
}

fn power(base: NumberRef, exponent: NumberRef) -> Result<Number, Fault> {
    super::power(base, exponent, &mut || Ok(()))
}

fn numval(text: &str) -> Result<Number, Fault> {
    super::numval(text, &mut || Ok(()))
}

fn big(n: &IBig) -> NumberRef<'_> {
    NumberRef::Big(n.into())
}

/// The number that a numeral, or `a^b`, stands for.
fn number(text: &str) -> Number {
    match text.split_once('^') {
        Some((a, b)) => power(number(a).as_ref(), number(b).as_ref()).unwrap(),
        None => numval(text).unwrap(),
    }
}

/// The result as it is shown, or the message.
fn shown(result: Result<Number, Fault>) -> String {
    match result {
        Ok(result) => shownum(result.as_ref()),
        Err(Fault::Program(message)) => message,
        Err(other) => panic!("{other:?}"),
    }
}

/// The last two sizes are beyond the schoolbook's methods.
fn boundaries() -> Vec<IBig> {
    let near = [0, 31, 32, 53, 62, 63, 64, 128, 200, 7000, 14_000].map(|bit| IBig::ONE << bit);
    let near = near.iter().flat_map(|power| [-1, 0, 1].map(|step| power + step));
    near.flat_map(|n| [-&n, n]).collect()
}

fn exact(operator: Arithmetic, a: &IBig, b: &IBig) -> IBig {
    let (a, b) = (Number::from(a.clone()), Number::from(b.clone()));
    match arithmetic(operator, a.as_ref(), b.as_ref()).unwrap() {
        Number::Small(n) => n.into(),
        Number::Big(n) if n.as_ref().to_i64().is_none() => n.as_ref().to_ibig(),
        other => panic!("{other:?} is not a normal integer"),
    }
}

#[test]
fn integers_are_exact_across_every_boundary() {
    for a in &boundaries() {
        let number = Number::from(a.clone());
        assert_eq!(negate(number.as_ref()), Number::from(-a));
        for b in &boundaries() {
            assert_eq!(exact(Arithmetic::Add, a, b), a + b);
            assert_eq!(exact(Arithmetic::Subtract, a, b), a - b);
            assert_eq!(exact(Arithmetic::Multiply, a, b), a * b);
            assert_eq!(compare(number.as_ref(), Number::from(b.clone()).as_ref()), a.cmp(b));
            assert_eq!(compare(number.as_ref(), big(b)), a.cmp(b));
        }
    }
}

#[test]
fn division_rounds_down() {
    for a in &boundaries() {
        for b in boundaries().iter().filter(|b| !b.is_zero()) {
            let remainder = exact(Arithmetic::Remainder, a, b);
            assert_eq!(&(exact(Arithmetic::Quotient, a, b) * b + &remainder), a);
            assert!(remainder.is_zero() || remainder.sign() == b.sign(), "{a} mod {b}");
            assert!(remainder.abs() < b.abs(), "{a} mod {b}");
        }
    }
}

#[test]
fn floats_are_finite() {
    use Arithmetic::*;
    for (a, operator, b, expected) in [
        ("6", Divide, "3", "2.0"),
        ("1", Add, "0.5", "1.5"),
        ("1.0", Divide, "10^400", "0.0"),
        ("1e-300", Multiply, "1e-300", "0.0"),
        ("1e308", Multiply, "10", "floating-point overflow in `*`"),
        ("10^400", Divide, "10^399", "floating-point overflow in `/`"),
        ("1", Divide, "-0.0", "division by zero"),
        ("1", Quotient, "0", "division by zero"),
        ("10^30", Remainder, "0", "division by zero"),
        ("4", Remainder, "2.0", "`mod` needs an integer, and was given the float 2.0"),
    ] {
        assert_eq!(shown(arithmetic(operator, number(a).as_ref(), number(b).as_ref())), expected);
    }
}

#[test]
fn an_integer_is_converted_to_be_compared_with_a_float() {
    assert!(compare(Small((1 << 53) + 1), Float(2f64.powi(53))).is_eq());
    assert!(compare(number("10^400").as_ref(), Float(f64::MAX)).is_gt());
    assert!(compare(Float(-0.0), Small(0)).is_eq());
}

#[test]
fn powers() {
    let too_large = "the result of `^` is too large: the limit on an integer is 2^28 bits";
    for (base, exponent, expected) in [
        ("0", "0", "1"),
        ("10^30", "0", "1"),
        ("-2", "63", "-9223372036854775808"),
        ("2", "63", "9223372036854775808"),
        ("-2", "-1", "-0.5"),
        ("-2.0", "3", "-8.0"),
        ("4", "0.5", "2.0"),
        ("2", "-2000", "0.0"),
        ("-1", "3^100", "-1"),
        ("-1", "2^100", "1"),
        ("-1.0", "3^100", "-1.0"),
        ("0", "2^100", "0"),
        ("0", "-1", "division by zero"),
        ("-2", "2.0", "`^` cannot raise a negative number to a float"),
        ("2.0", "1024", "floating-point overflow in `^`"),
        ("2", "2^40", too_large),
        ("-3", "10^100", too_large),
    ] {
        assert_eq!(shown(power(number(base).as_ref(), number(exponent).as_ref())), expected);
    }
}

#[test]
fn a_product_past_the_limit_is_refused() {
    let half = IBig::ONE << (MAX_BITS / 2);
    let product = arithmetic(Arithmetic::Multiply, big(&half), big(&half));
    assert!(shown(product).contains("too large"));
}

#[test]
fn functions_of_one_number() {
    type Function = fn(NumberRef) -> Result<Number, Fault>;
    let cases: [(Function, _, _); _] = [
        (entier, "-0.5", "-1"),
        (entier, "9223372036854775808.0", "9223372036854775808"),
        (entier, "-9223372036854775808.0", "-9223372036854775808"),
        (entier, "1e23", "99999999999999991611392"),
        (square_root, "4", "2.0"),
        (square_root, "-4", "`sqrt` is not defined for -4"),
        (log, "0", "`log` is not defined for 0"),
        (log, "10^400", "921.0340371976182"),
        (log10, "10^400", "400.0"),
        (log10, "10^14", "14.0"),
        (exp, "-1000", "0.0"),
        (exp, "1000", "floating-point overflow in `exp`"),
        (sin, "10^400", "floating-point overflow in `sin`"),
        (cos, "0", "1.0"),
        (arctan, "10^400", "1.570796326794897"),
    ];
    for (function, argument, expected) in cases {
        assert_eq!(shown(function(number(argument).as_ref())), expected);
    }
}

#[test]
fn floats_are_shown_to_sixteen_digits() {
    for (x, expected) in [
        (0.1 + 0.2, "0.3"),
        (-1.0, "-1.0"),
        (0.0, "0.0"),
        (1e15, "1000000000000000.0"),
        (1e16, "1e+16"),
        (123456789012345678.0, "1.234567890123457e+17"),
        (0.0001, "0.0001"),
        (0.00001, "1e-05"),
        (f64::MAX, "1.797693134862316e+308"),
        (f64::from_bits(1), "4.940656458412465e-324"),
    ] {
        assert_eq!(shownum(Float(x)), expected);
    }
}

#[test]
fn other_ways_to_show_a_number() {
    assert_eq!(showfloat(Small(0), Float(2.5)).unwrap(), "2");
    assert_eq!(showfloat(Small(2), Float(-0.001)).unwrap(), "-0.00");
    assert_eq!(showfloat(Small(-1), Small(2)).unwrap(), "2.000000");
    assert_eq!(showscaled(Small(0), Small(12345)).unwrap(), "1e+04");
    assert_eq!(showscaled(Small(3), Small(0)).unwrap(), "0.000e+00");
    assert_eq!(showfloat(Small(2), number("10^400").as_ref()).unwrap(), "inf");
    assert_eq!(showscaled(Small(2), number("-10^401").as_ref()).unwrap(), "-inf");
    assert!(showfloat(Small(1 << 40), Small(1)).is_err());
    assert!(showscaled(Float(2.0), Small(1)).is_err());
    assert_eq!(showhex(Small(-255)), "-0xff");
    assert_eq!(showhex(number("2^70").as_ref()), "0x400000000000000000");
    assert_eq!(showhex(Float(0.0)), "0x0p+0");
    assert_eq!(showhex(Float(-1.5)), "-0x1.8p+0");
    assert_eq!(showhex(Float(f64::from_bits(1))), "0x0.0000000000001p-1022");
    assert_eq!(showoct(Small(-8)).unwrap(), "-0o10");
    assert!(showoct(Float(1.5)).is_err());
}

#[test]
fn numerals_that_numval_reads() {
    for (text, expected) in [
        (" \t\n-007", "-7"),
        ("+5", "5.0"),
        ("5.", "5.0"),
        ("-.5", "-0.5"),
        ("1E3", "1000.0"),
        ("1e-999", "0.0"),
        ("0X1f", "31"),
        ("-0o17", "-15"),
        ("0x1.8p1", "3.0"),
        ("5 \r\n", "5"),
        ("1.5\r", "1.5"),
        ("", "0"),
        (" \r", "0"),
        ("-", "0"),
        ("0x", "0"),
        ("-0o", "0"),
        ("1e", "1.0"),
        ("1.E-", "1.0"),
        ("0x.", "0.0"),
        ("0x1.8p+", "1.5"),
        ("1e999", "floating-point overflow in `numval`"),
    ] {
        assert_eq!(shown(numval(text)), expected);
    }
    for text in ["+", ".", "5 5", "- 5", "--5", "-+5", "1_0", "0o18", "+0x", "inf", "nan", "€1"]
        .into_iter()
        .chain(["e", ".e", "1ee", "1e5e", "1+", "0xp", "0x.p"])
    {
        assert_eq!(shown(numval(text)), format!("`numval` cannot read {text:?} as a number"));
    }
}

proptest! {
    #[test]
    fn showhex_loses_nothing(x in any::<f64>().prop_filter("finite", |x| x.is_finite())) {
        prop_assert_eq!(numval(&showhex(Float(x))), Ok(Number::Float(x)));
    }
}

#[test]
fn long_integers_with_a_short_quotient() {
    let unit = IBig::ONE << 300;
    for b in [unit.clone(), &unit - 1, &unit + 1, &unit * 5 / 3, -&unit] {
        for quotient in [0i64, 1, 9, 1 << 40, (1 << 60) - 1].into_iter().flat_map(|q| [q, -q]) {
            for remainder in [IBig::ZERO, b.signum(), &b / 2, &b - b.signum()] {
                let a = &b * quotient + &remainder;
                let result = |it| arithmetic(it, big(&a), big(&b)).unwrap();
                assert_eq!(result(Arithmetic::Quotient), Number::Small(quotient));
                assert_eq!(result(Arithmetic::Remainder), remainder.into());
            }
        }
    }
}
