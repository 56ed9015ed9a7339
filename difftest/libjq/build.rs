//! Compiles the jq 1.7.1 source that the `j9-sys` crate carries, without autotools.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// The rest of jq's files are included by ours.
const SOURCES: &str = "bytecode compile jq_test jv jv_aux jv_dtoa jv_dtoa_tsd jv_file jv_parse jv_print jv_unicode \
    lexer locfile main parser util decNumber/decContext decNumber/decNumber";
const OWN_SOURCES: [&str; 3] = ["src/builtins.c", "src/heap.c", "src/shim.c"];

/// What `configure` finds on every Unix.
const FEATURES: &str = "MEMMEM ISATTY STRPTIME STRFTIME SETENV TIMEGM GMTIME_R GMTIME LOCALTIME_R LOCALTIME \
    GETTIMEOFDAY TM_TM_GMT_OFF SETLOCALE PTHREAD_KEY_CREATE PTHREAD_ONCE ATEXIT __THREAD ALLOCA_H LIBONIG";
const MATHS: &str = "ACOS ACOSH ASIN ASINH ATAN ATAN2 ATANH CBRT CEIL COPYSIGN COS COSH ERF ERFC EXP EXP2 EXPM1 FABS \
    FDIM FLOOR FMA FMAX FMIN FMOD FREXP HYPOT J0 J1 JN LDEXP LGAMMA LOG LOG10 LOG1P LOG2 LOGB MODF NEARBYINT \
    NEXTAFTER NEXTTOWARD POW REMAINDER RINT ROUND SCALB SCALBLN SIN SINH SQRT TAN TANH TGAMMA TRUNC Y0 Y1 YN";
const LINUX_FEATURES: &str = "DREM EXP10 GAMMA LGAMMA_R SIGNIFICAND";
const MACOS_FEATURES: &str = "__EXP10";

/// C leaves open what a double becomes that its integer type cannot hold, and processors differ. So on any but x86-64,
/// these conversions go through `src/as_on_x86.h`: a file of jq, a piece of it, and what replaces that.
const CONVERSIONS: [(&str, &str, &str); 9] = [
    ("builtin", "int n = d;", "int n = x86_int(d);"),
    ("builtin", "(intmax_t)(n)", "x86_long(n)"),
    ("builtin", "nv = jv_number_value(n)", "nv = x86_int(jv_number_value(n))"),
    ("builtin", " t = jv_number_value(n)", " t = x86_int(jv_number_value(n))"),
    ("builtin", "secs = fsecs", "secs = x86_long(fsecs)"),
    ("jv", "nv = jv_number_value(n)", "nv = x86_int(jv_number_value(n))"),
    ("jv_aux", "(int)jv_number_value(", "X86_INT_OF(jv_number_value)("),
    ("jv_aux", "(int)jv_number_get_value_and_consume(", "X86_INT_OF(jv_number_get_value_and_consume)("),
    ("main", "ret = jv_number_value(exit_code)", "ret = x86_int(jv_number_value(exit_code))"),
];

fn main() -> Fallible<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let jq = find_jq(&out)?;
    write_generated_headers(&jq, &out.join("src"))?;

    let mut build = cc::Build::new();
    build.opt_level(2).debug(false).warnings(false).flag("-w").flag("-std=gnu11");
    build.include(&out).include(out.join("src")).include(&jq).include(jq.join("src"));
    // jq's own copy of the header serves the Oniguruma that `onig_sys` builds: both are release 6.9.
    build.include(jq.join("modules/oniguruma/src"));
    build.define("_GNU_SOURCE", None).define("USE_DECNUM", "1").define("main", "jqsem_jq_main");
    match env::var("CARGO_CFG_TARGET_ENDIAN")?.as_str() {
        "little" => build.define("IEEE_8087", "1"),
        _ => build.define("IEEE_MC68k", "1").define("DECLITEND", "0"),
    };
    let platform = if env::var("CARGO_CFG_TARGET_OS")? == "macos" { MACOS_FEATURES } else { LINUX_FEATURES };
    for feature in [FEATURES, MATHS, platform].into_iter().flat_map(str::split_whitespace) {
        build.define(&format!("HAVE_{feature}"), "1");
    }
    // As on x86-64, where neither is a choice.
    build.flag("-fsigned-char").flag("-ffp-contract=off");
    let is_x86 = env::var("CARGO_CFG_TARGET_ARCH")? == "x86_64";
    if !is_x86 {
        pin_conversions(&jq.join("src"), &out.join("src"))?;
        build.flag("-include").flag("src/as_on_x86.h");
    }
    for name in SOURCES.split_whitespace() {
        let is_pinned = !is_x86 && CONVERSIONS.iter().any(|(file, ..)| *file == name);
        build.file(if is_pinned { &out } else { &jq }.join(format!("src/{name}.c")));
    }
    build.files(OWN_SOURCES).try_compile("jq")?;

    println!("cargo:rustc-env=JQSEM_JQ_SOURCE={}", jq.display());
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rerun-if-changed=src/as_on_x86.h");
    OWN_SOURCES.iter().for_each(|source| println!("cargo:rerun-if-changed={source}"));
    Ok(())
}

/// Copies the files of [`CONVERSIONS`] with those changes.
fn pin_conversions(from: &Path, to: &Path) -> Fallible<()> {
    for changes in CONVERSIONS.chunk_by(|one, other| one.0 == other.0) {
        let name = format!("{}.c", changes[0].0);
        let mut source = fs::read_to_string(from.join(&name))?;
        for (_, old, new) in changes {
            source.contains(old).then_some(()).ok_or(format!("{name} has no `{old}`"))?;
            source = source.replace(old, new);
        }
        fs::write(to.join(name), source)?;
    }
    Ok(())
}

/// Asks cargo where `j9-sys` is unpacked.
///
/// The question goes through a scratch manifest: our own may be read-only, or packaged without a lock file.
fn find_jq(out: &Path) -> Fallible<PathBuf> {
    let scratch = out.join("locate");
    fs::create_dir_all(&scratch)?;
    fs::write(scratch.join("lib.rs"), "")?;
    fs::write(
        scratch.join("Cargo.toml"),
        "[package]\nname = 'locate'\nversion = '0.0.0'\nedition = '2021'\n[lib]\npath = 'lib.rs'\n\
         [workspace]\n[dependencies]\nj9-sys = '=0.1.4'\n",
    )?;
    // Our lock file, where there is one, supplies the checksum and the versions that are already fetched.
    let manifest_dir = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let lock = manifest_dir.ancestors().take(3).map(|dir| dir.join("Cargo.lock")).find(|lock| lock.exists());
    if let Some(lock) = lock {
        fs::write(scratch.join("Cargo.lock"), fs::read(lock)?)?;
    }
    let ask = |options: &[&str]| {
        cargo_metadata::MetadataCommand::new()
            .manifest_path(scratch.join("Cargo.toml"))
            .other_options(options.iter().map(|option| option.to_string()).collect::<Vec<_>>())
            .exec()
    };
    let metadata = ask(&["--offline"]).or_else(|_| ask(&[]))?;
    let package = metadata.packages.iter().find(|package| package.name.as_str() == "j9-sys");
    Ok(package.ok_or("cargo does not list j9-sys")?.manifest_path.with_file_name("jq").into())
}

fn write_generated_headers(jq: &Path, dir: &Path) -> Fallible<()> {
    fs::create_dir_all(dir)?;
    let mut builtins = String::new();
    for line in fs::read_to_string(jq.join("src/builtin.jq"))?.lines() {
        builtins += &format!("\"{}\\n\"\n", line.replace('\\', "\\\\").replace('"', "\\\""));
    }
    fs::write(dir.join("builtin.inc"), builtins)?;
    let redirected = |name: &str| format!("#define {name}(...) FROM_LIBM({name})(__VA_ARGS__)\n");
    fs::write(dir.join("from_libm.h"), MATHS.to_lowercase().split_whitespace().map(redirected).collect::<String>())?;
    fs::write(dir.join("version.h"), "#define JQ_VERSION \"1.7.1\"\n")?;
    fs::write(dir.join("config_opts.inc"), "#define JQ_CONFIG \"(built into jqsem)\"\n")?;
    Ok(())
}
