use super::contents::{Snapshot, Stored};
use super::{read, writing};
use crate::case::call::{Bytes, Call};
use crate::case::observation::Printed;

/// Pieces that TOML or our escapes treat in a special way.
const PIECES: [&[u8]; 16] = [
    b"'",
    b"'''",
    b"\"",
    b"\\",
    b"\\x",
    b"\n",
    b"\r",
    b" ",
    b"\t",
    b"\0",
    b"\xff",
    b"\x7f",
    b"a",
    b"\xef\xbb\xbf",
    b"\xc2\x85",
    b"\xc3",
];

#[test]
fn any_bytes_come_back_whatever_the_line_ends_have_become() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut bytes =
        |most: usize| Bytes::from_iter((0..rng.usize(..most)).flat_map(|_| PIECES[rng.usize(..16)]).copied());
    let home = std::env::temp_dir().canonicalize().unwrap();
    let case = |number: usize| {
        let call = Call {
            args: vec![Bytes::from(&b"."[..]), bytes(5)],
            stdin: Some(bytes(6)),
            files: [(bytes(5), bytes(900))].into(),
            env: [("A".into(), Some(bytes(4)))].into(),
            folder: None,
            home: home.clone(),
        };
        Stored {
            name: number.to_string(),
            call,
            output: Printed { stdout: bytes(8), ..Printed::default() },
            ..Stored::default()
        }
    };
    let written = Snapshot { cases: (0..500).map(case).collect(), ..Snapshot::default() };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, writing::text_of(&written).replace('\n', "\r\n")).unwrap();

    let cases = read(file.path()).unwrap().cases;
    assert_eq!(cases.len(), 500);
    for case in cases {
        let original = &written.cases[case.name.parse::<usize>().unwrap()];
        assert!(case.call == original.call && case.output == original.output, "{}", case.name);
    }
}
