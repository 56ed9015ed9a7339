//! What only some builds of a release have, because of the C library that they were built with.

use super::entry::entries;

entries! {
    Pow10Built "pow10-built" replaces "pow10/0", depends_on_build: true;
        "`pow10` works if jq was built with a C library that has that function, as conda-forge's jq 1.7 was."
        "pow10" on "2"
}

pub(super) const DEFINITIONS: &[(Amendment, &str)] = &[(Pow10Built, "def pow10: exp10;")];
