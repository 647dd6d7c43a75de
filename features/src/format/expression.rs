//! Arithmetic with units, such as `width / 2 - 3 mm`.
//!
//! Values are held in millimetres and degrees. A number without a unit takes the dimension of whatever it is added to,
//! compared with or used for.

use std::f64::consts::PI;
use std::fmt;

use super::{Value, suggestion};

/// Brackets, signs and calls within each other. The parser recurses on them.
const MAX_DEPTH: usize = 64;

const LENGTHS: [(&str, f64); 8] = [
    ("mm", 1.0),
    ("cm", 10.0),
    ("m", 1000.0),
    ("um", 1e-3),
    ("in", 25.4),
    ("inch", 25.4),
    ("ft", 304.8),
    ("thou", 0.0254),
];
const ANGLES: [(&str, f64); 4] = [("deg", 1.0), ("°", 1.0), ("rad", 180.0 / PI), ("turn", 360.0)];
const FUNCTIONS: [&str; 16] = [
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sqrt", "hypot", "abs", "min", "max", "floor", "ceil",
    "round", "if",
];

/// A number with its powers of length and of angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    pub value: f64,
    powers: [i32; 2],
}

type Outcome = Result<Quantity, String>;

impl Quantity {
    pub const LENGTH: Self = Self { value: 1.0, powers: [1, 0] };
    pub const ANGLE: Self = Self { value: 1.0, powers: [0, 1] };

    pub fn plain(value: f64) -> Self {
        Self { value, powers: [0, 0] }
    }

    pub fn truth(flag: bool) -> Self {
        Self::plain(f64::from(u8::from(flag)))
    }

    /// The number, if this is plain or has the dimension of `unit`.
    pub fn measured_as(self, unit: Self) -> Result<f64, String> {
        if self.powers == [0, 0] || self.powers == unit.powers {
            return Ok(self.value);
        }
        Err(format!("expected {}, found {self}", unit.dimension()))
    }

    /// A number or an expression that has this value and dimension.
    pub(crate) fn spelt(self) -> Value {
        let factor = |(unit, power): (&str, i32)| match power {
            0 => String::new(),
            power => format!(" * (1 {unit}) ^ ({power})"),
        };
        match self.powers {
            [0, 0] => Value::Number(self.value),
            powers => {
                let units: String = ["mm", "deg"].into_iter().zip(powers).map(factor).collect();
                Value::Text(format!("{}{units}", self.value))
            }
        }
    }

    fn dimension(self) -> &'static str {
        match self.powers {
            [0, 0] => "a number without a unit",
            [1, 0] => "a length",
            [0, 1] => "an angle",
            _ => "a product of units",
        }
    }

    /// `value` in the dimension that this and `other` share.
    fn alike(self, other: Self, value: f64) -> Outcome {
        let powers = if self.powers == [0, 0] { other.powers } else { self.powers };
        let shared = Self { value, powers };
        other.measured_as(shared).map(|_| shared).map_err(|_| format!("{self} and {other} do not go together"))
    }

    fn times(self, other: Self, sign: i32, value: f64) -> Self {
        let power = |i: usize| self.powers[i].saturating_add(other.powers[i].saturating_mul(sign));
        Self { value, powers: [power(0), power(1)] }
    }

    fn raised(self, exponent: f64) -> Outcome {
        let powers = self.powers.map(|power| f64::from(power) * exponent);
        if powers.iter().any(|power| power.fract() != 0.0) {
            return Err(format!("{self} to the power {exponent} has no unit"));
        }
        Ok(Self { value: self.value.powf(exponent), powers: powers.map(|power| power as i32) })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.value)?;
        self.powers.iter().zip(["mm", "deg"]).try_for_each(|(&power, unit)| match power {
            0 => Ok(()),
            1 => write!(f, " {unit}"),
            _ => write!(f, " {unit}^{power}"),
        })
    }
}

/// The value of `text`, with `parameter` giving the value of each name in it.
pub fn evaluate_expression(text: &str, parameter: &mut dyn FnMut(&str) -> Outcome) -> Outcome {
    let mut parser = Parser { rest: text, parameter, depth: 0 };
    let outcome = parser.comparison().and_then(|quantity| match parser.rest.trim() {
        "" if quantity.value.is_finite() => Ok(quantity),
        "" => Err("the result is not a finite number".into()),
        rest => Err(format!("expected an operator at `{}`", shortened(rest))),
    });
    outcome.map_err(|message| format!("in \"{}\": {message}", shortened(text)))
}

fn shortened(text: &str) -> String {
    text.chars().take(80).collect()
}

struct Parser<'a> {
    rest: &'a str,
    parameter: &'a mut dyn FnMut(&str) -> Outcome,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, signs: &[&'static str]) -> Option<&'static str> {
        let rest = self.rest.trim_start();
        let sign = signs.iter().find(|sign| rest.starts_with(**sign))?;
        self.rest = &rest[sign.len()..];
        Some(sign)
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|c| !test(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn word(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.take_while(|c| c.is_alphanumeric() || c == '_' || c == '°')
    }

    fn comparison(&mut self) -> Outcome {
        let left = self.sum()?;
        let Some(sign) = self.take(&["<=", ">=", "==", "!=", "<", ">"]) else { return Ok(left) };
        let right = self.sum()?;
        let (a, b) = (left.alike(right, left.value)?.value, right.value);
        Ok(Quantity::truth(match sign {
            "<=" => a <= b,
            ">=" => a >= b,
            "==" => a == b,
            "!=" => a != b,
            "<" => a < b,
            _ => a > b,
        }))
    }

    fn sum(&mut self) -> Outcome {
        let mut sum = self.product()?;
        while let Some(sign) = self.take(&["+", "-"]) {
            let term = self.product()?;
            sum = sum.alike(term, if sign == "+" { sum.value + term.value } else { sum.value - term.value })?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Outcome {
        let mut product = self.signed()?;
        while let Some(sign) = self.take(&["*", "/"]) {
            let factor = self.signed()?;
            product = match sign {
                "*" => product.times(factor, 1, product.value * factor.value),
                _ => product.times(factor, -1, product.value / factor.value),
            };
        }
        Ok(product)
    }

    fn signed(&mut self) -> Outcome {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("the expression is nested more than {MAX_DEPTH} deep"));
        }
        let outcome = match self.take(&["-", "+"]) {
            Some("-") => self.signed().map(|operand| Quantity { value: -operand.value, ..operand }),
            Some(_) => self.signed(),
            None => self.power(),
        };
        self.depth -= 1;
        outcome
    }

    fn power(&mut self) -> Outcome {
        let base = self.with_unit()?;
        if self.take(&["^"]).is_none() {
            return Ok(base);
        }
        base.raised(self.signed()?.measured_as(Quantity::plain(1.0))?)
    }

    fn with_unit(&mut self) -> Outcome {
        let number = self.atom()?;
        let word = self.word();
        if word.is_empty() {
            return Ok(number);
        }
        let size = |units: &[(&str, f64)]| {
            units.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, size)| *size)
        };
        let unit =
            size(&LENGTHS).map(|size| (Quantity::LENGTH, size)).or(size(&ANGLES).map(|size| (Quantity::ANGLE, size)));
        let known = || LENGTHS.iter().chain(&ANGLES).map(|(name, _)| name);
        let (unit, size) =
            unit.ok_or_else(|| format!("`{}` is not a unit{}", shortened(word), suggestion(word, known())))?;
        Ok(Quantity { value: number.measured_as(Quantity::plain(1.0))? * size, ..unit })
    }

    fn atom(&mut self) -> Outcome {
        if self.take(&["("]).is_some() {
            let inner = self.comparison()?;
            return self.take(&[")"]).map(|_| inner).ok_or_else(|| "a `)` is missing".into());
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        match self.word() {
            "" if self.rest.is_empty() => Err("a value is missing at the end".into()),
            "" => Err(format!("expected a value at `{}`", shortened(self.rest))),
            name if self.take(&["("]).is_some() => self.call(name),
            "pi" => Ok(Quantity::plain(PI)),
            word @ ("true" | "false") => Ok(Quantity::truth(word == "true")),
            name => (self.parameter)(name),
        }
    }

    fn number(&mut self) -> Outcome {
        let start = self.rest;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        let exponent = self.rest.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) = exponent.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            self.rest = digits;
            self.take_while(|c| c.is_ascii_digit());
        }
        let text = &start[..start.len() - self.rest.len()];
        text.parse().map(Quantity::plain).map_err(|_| format!("`{}` is not a number", shortened(text)))
    }

    fn call(&mut self, name: &str) -> Outcome {
        let mut arguments = vec![self.comparison()?];
        while self.take(&[",", ")"]).ok_or("a `)` is missing")? == "," {
            arguments.push(self.comparison()?);
        }
        let of_angle =
            |x: Quantity, f: fn(f64) -> f64| Ok(Quantity::plain(f(x.measured_as(Quantity::ANGLE)?.to_radians())));
        let angle = |radians: f64| Ok(Quantity { value: radians.to_degrees(), ..Quantity::ANGLE });
        let ratio = |x: Quantity| x.measured_as(Quantity::plain(1.0));
        let mapped = |x: Quantity, f: fn(f64) -> f64| Ok(Quantity { value: f(x.value), ..x });
        match (name, &arguments[..]) {
            ("sin", &[x]) => of_angle(x, f64::sin),
            ("cos", &[x]) => of_angle(x, f64::cos),
            ("tan", &[x]) => of_angle(x, f64::tan),
            ("asin", &[x]) => angle(ratio(x)?.asin()),
            ("acos", &[x]) => angle(ratio(x)?.acos()),
            ("atan", &[x]) => angle(ratio(x)?.atan()),
            ("atan2", &[y, x]) => angle(y.alike(x, y.value.atan2(x.value))?.value),
            ("sqrt", &[x]) => x.raised(0.5),
            ("hypot", &[x, y]) => x.alike(y, x.value.hypot(y.value)),
            ("abs", &[x]) => mapped(x, f64::abs),
            ("floor", &[x]) => mapped(x, f64::floor),
            ("ceil", &[x]) => mapped(x, f64::ceil),
            ("round", &[x]) => mapped(x, f64::round),
            ("min", [first, rest @ ..]) => rest.iter().try_fold(*first, |a, b| a.alike(*b, a.value.min(b.value))),
            ("max", [first, rest @ ..]) => rest.iter().try_fold(*first, |a, b| a.alike(*b, a.value.max(b.value))),
            ("if", &[test, yes, no]) => yes.alike(no, if test.value != 0.0 { yes.value } else { no.value }),
            _ if FUNCTIONS.contains(&name) => Err(format!("`{name}` does not take {} values", arguments.len())),
            _ => Err(format!("there is no function `{}`{}", shortened(name), suggestion(name, FUNCTIONS))),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::prelude::*;

    use super::*;

    fn value(text: &str) -> Outcome {
        evaluate_expression(text, &mut |name| {
            if name == "width" { Ok(Quantity::plain(120.0)) } else { Err(name.into()) }
        })
    }

    #[test]
    fn units_precedence_and_functions() {
        for (text, due) in [
            ("width / 2 - 3 mm", 57.0),
            ("1 in + 2cm", 45.4),
            ("-2^2 + 1e1", 6.0),
            ("2^-1", 0.5),
            ("sqrt(3 mm * 12 mm)", 6.0),
            ("(pi / 2) rad", 90.0),
            ("10 * sin(30 deg) + cos(60)", 5.5),
            ("atan2(1 mm, 1)", 45.0),
            ("if(width >= 100, max(1, 2, 3), 0)", 3.0),
        ] {
            assert_relative_eq!(value(text).unwrap().value, due, max_relative = 1e-14);
        }
    }

    #[test]
    fn mistakes_are_explained() {
        for (text, due) in [
            ("3 mm + 4 deg", "do not go together"),
            ("3 mmm", "did you mean `mm`"),
            ("sqr(4)", "did you mean `sqrt`"),
            ("1 / 0", "not a finite number"),
            ("(1", "`)` is missing"),
            (&"(".repeat(10_000), "nested"),
        ] {
            assert!(value(text).unwrap_err().contains(due), "{text}");
        }
        assert!(value("59 deg").unwrap().measured_as(Quantity::LENGTH).unwrap_err().contains("expected a length"));
    }

    proptest! {
        #[test]
        fn any_text_gives_a_finite_value_or_an_error(text in "([-+*/^(), .<=e°]|[0-9]{1,4}|mm|width|max|é){0,16}") {
            prop_assert!(value(&text).map_or(true, |quantity| quantity.value.is_finite()));
        }
    }
}
