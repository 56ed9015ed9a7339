//! jq's mathematical builtins are those of the C library, to the last bit, so these call it too.

use super::host::{Body::Values, Host, Native};
use super::integers::c_int;
use jqsem_spec::Value;

/// Rust links its own `cbrt`, `fmax` and others into every program, ahead of the C library's, and their results differ.
/// So each function is looked up past the program itself. Only a static build falls back on the linker's choice.
macro_rules! from_libm {
    ($($(#[$link:meta])? fn $name:ident($($argument:ident: $type:ty),+);)+) => {$(
        #[allow(unsafe_code, reason = "these are pure functions of doubles, which are safe to call with any argument")]
        pub fn $name($($argument: $type),+) -> f64 {
            type Function = extern "C" fn($($type),+) -> f64;
            unsafe extern "C" {
                $(#[$link])? safe fn $name($($argument: $type),+) -> f64;
            }
            // SAFETY: the name ends in NUL, and its symbol is null or the function that is declared above.
            static FOUND: std::sync::LazyLock<Option<Function>> = std::sync::LazyLock::new(|| unsafe {
                let symbol = libc::dlsym(libc::RTLD_NEXT, concat!(stringify!($name), "\0").as_ptr().cast());
                std::mem::transmute::<*mut libc::c_void, Option<Function>>(symbol)
            });
            FOUND.unwrap_or($name)($($argument),+)
        }
    )+};
}

macro_rules! natives {
    (unary: $($unary:ident)+; binary: $($binary:ident)+; $($other:expr,)+) => {
        mod c {
            from_libm! {
                $(fn $unary(x: f64);)+
                $(fn $binary(x: f64, y: f64);)+
                fn fmax(x: f64, y: f64);
                fn fmin(x: f64, y: f64);
                fn jn(order: i32, x: f64);
                fn yn(order: i32, x: f64);
                fn ldexp(x: f64, exponent: i32);
                fn frexp(x: f64, exponent: &mut i32);
                fn modf(x: f64, whole: &mut f64);
                fn lgamma_r(x: f64, sign: &mut i32);
                #[cfg_attr(target_os = "macos", link_name = "__exp10")]
                fn exp10(x: f64);
            }
        }

        pub(super) const NATIVES: &[Native] = &[
            $(unary!(stringify!($unary), c::$unary),)+
            $(binary!(stringify!($binary), c::$binary),)+
            $($other,)+
        ];
    };
}

macro_rules! unary {
    ($name:expr, $function:expr) => {
        ($name, 0, Values(|m, v, _| Ok(Value::from($function(m.number(v)?)))))
    };
}

macro_rules! binary {
    ($name:expr, $function:expr) => {
        ($name, 2, Values(|m, _, xs| Ok(Value::from($function(m.number(&xs[0])?, m.number(&xs[1])?)))))
    };
}

macro_rules! test {
    ($name:expr, $test:path) => {
        ($name, 0, Values(|_, v, _| Ok(matches!(v, Value::Number(n) if $test(n.value)).into())))
    };
}

/// The result of a C function, and what it leaves in its second argument.
fn pair<T: Default + Into<f64>>(x: f64, function: fn(f64, &mut T) -> f64) -> Vec<Value> {
    let mut second = T::default();
    vec![function(x, &mut second).into(), second.into().into()]
}

/// Whether one of the mathematical builtins has this `name`.
pub(crate) fn has(name: &str) -> bool {
    NATIVES.iter().any(|(known, ..)| *known == name)
}

/// The C library's `fmax` or `fmin`.
pub(crate) fn extreme(is_max: bool, x: f64, y: f64) -> f64 {
    if is_max { c::fmax(x, y) } else { c::fmin(x, y) }
}

/// A Bessel function takes time in proportion to its order.
fn bessel(m: &dyn Host, xs: &[Value], function: fn(i32, f64) -> f64) -> jqsem_spec::ValueResult {
    let (order, x) = (c_int(m.number(&xs[0])?), m.number(&xs[1])?);
    jqsem_spec::support::meter::add_steps(order.unsigned_abs().into());
    Ok(if m.is_halted() { f64::NAN } else { function(order, x) }.into())
}

natives! {
    unary: acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 fabs floor j0 j1 lgamma log log10
        log1p log2 logb nearbyint rint round sin sinh sqrt tan tanh tgamma trunc y0 y1;
    binary: atan2 copysign fdim fmod hypot nextafter pow remainder scalb;
    unary!("exp10", c::exp10),
    unary!("gamma", c::lgamma),
    unary!("significand", |x: f64| 2.0 * c::frexp(x, &mut 0)),
    unary!("frexp", |x: f64| pair(x, c::frexp)),
    unary!("modf", |x: f64| pair(x, c::modf)),
    unary!("lgamma_r", |x: f64| pair(x, c::lgamma_r)),
    // C leaves open which of two zeros these give. In jq's ordinary build, GCC passes their operands in reverse.
    binary!("fmax", |x: f64, y: f64| c::fmax(y, x)),
    binary!("fmin", |x: f64, y: f64| c::fmin(y, x)),
    binary!("drem", c::remainder),
    binary!("nexttoward", c::nextafter),
    binary!("ldexp", |x: f64, exponent: f64| c::ldexp(x, c_int(exponent))),
    binary!("scalbln", |x: f64, exponent: f64| c::ldexp(x, if exponent < 2f64.powi(63) { exponent as i32 } else { i32::MIN })),
    ("jn", 2, Values(|m, _, xs| bessel(m, xs, c::jn))),
    ("yn", 2, Values(|m, _, xs| bessel(m, xs, c::yn))),
    ("fma", 3, Values(|m, _, xs| Ok(m.number(&xs[0])?.mul_add(m.number(&xs[1])?, m.number(&xs[2])?).into()))),
    // jq keeps the name, though no current C library has the function.
    ("pow10", 0, Values(|m, _, _| m.fail(|| "Error: pow10/0 not found at build time"))),
    ("infinite", 0, Values(|_, _, _| Ok(f64::INFINITY.into()))),
    ("nan", 0, Values(|_, _, _| Ok(f64::NAN.into()))),
    test!("isinfinite", f64::is_infinite),
    test!("isnan", f64::is_nan),
    test!("isnormal", f64::is_normal),
}
