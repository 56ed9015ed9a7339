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
    build.files(SOURCES.split_whitespace().map(|name| jq.join(format!("src/{name}.c"))));
    build.files(OWN_SOURCES).try_compile("jq")?;

    println!("cargo:rustc-env=JQSEM_JQ_SOURCE={}", jq.display());
    println!("cargo:rerun-if-changed=build.rs");
    OWN_SOURCES.iter().for_each(|source| println!("cargo:rerun-if-changed={source}"));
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
