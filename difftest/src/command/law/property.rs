//! The properties that a side condition can demand of a free filter, such as `single` in `f: single`.

/// What a side condition demands of a free filter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Property {
    NoError,
    AtMostOne,
    Nonempty,
    /// The filter gives the same results as it does on `null`.
    Constant,
    /// The filter can stand in `path` and on the left of `|=`.
    Path,
    /// The filter gives exactly one output, and no error.
    Single,
    /// Every output of the filter has the type that jq's `type` gives this name.
    Yields(&'static str),
    /// The filter has no effects, no `?//`, and does not show the number of a label.
    Pure,
    Terminates,
}

impl Property {
    /// Every property comes after the weaker properties that it implies.
    pub const ALL: [Property; 14] = [
        Property::NoError,
        Property::AtMostOne,
        Property::Nonempty,
        Property::Constant,
        Property::Path,
        Property::Single,
        Property::Yields("null"),
        Property::Yields("boolean"),
        Property::Yields("number"),
        Property::Yields("string"),
        Property::Yields("array"),
        Property::Yields("object"),
        Property::Pure,
        Property::Terminates,
    ];

    /// The word for the property in `--where` and in a law file.
    pub fn name(self) -> &'static str {
        match self {
            Property::NoError => "no-error",
            Property::AtMostOne => "at-most-one",
            Property::Nonempty => "nonempty",
            Property::Constant => "constant",
            Property::Path => "path",
            Property::Single => "single",
            Property::Yields(type_name) => type_name,
            Property::Pure => "pure",
            Property::Terminates => "terminates",
        }
    }

    /// Whether every filter that has this property has `other` too.
    pub fn implies(self, other: Property) -> bool {
        match (self, other) {
            (Property::Path, Property::NoError) => true,
            (Property::Single, Property::NoError | Property::AtMostOne | Property::Nonempty) => true,
            _ => self == other,
        }
    }

    /// Whether no filter with an output has both properties.
    pub fn contradicts(self, other: Property) -> bool {
        matches!((self, other), (Property::Yields(own_type), Property::Yields(other_type)) if own_type != other_type)
    }

    /// A filter that says whether `filter` has the property on the current input. `filter` must be in parentheses.
    pub fn test(self, filter: &str) -> String {
        match self {
            Property::NoError => format!("try ([{filter}] | true) catch false"),
            Property::AtMostOne => format!("[try ({filter}) catch 0] | length <= 1"),
            Property::Nonempty => format!("[try ({filter}) catch 0] != []"),
            Property::Constant => {
                // The values of errors count too, or else `error` would pass for constant.
                let results = format!("[try ({filter} | [.]) catch {{error: .}}]");
                // Texts are compared, since `==` overlooks the order of keys and a proof does not.
                format!("({results} | tojson) == (null | {results} | tojson)")
            }
            Property::Path => format!("try ([path({filter}), ({filter} |= .)] | true) catch false"),
            Property::Single => format!("try ([{filter}] | length == 1) catch false"),
            Property::Yields(type_name) => format!("all(({filter})?; type == \"{type_name}\")"),
            // No run can show these two properties. `Condition::test` tells them from the filter's tree.
            Property::Pure | Property::Terminates => "true".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_property_implies_a_later_one() {
        for (i, earlier) in Property::ALL.into_iter().enumerate() {
            for later in &Property::ALL[i + 1..] {
                assert!(!earlier.implies(*later), "{earlier:?} implies {later:?}");
            }
        }
    }

    #[test]
    fn only_two_different_types_contradict_each_other() {
        let number = Property::Yields("number");
        for (other, is_contradicted) in [(Property::Yields("string"), true), (number, false), (Property::Single, false)]
        {
            assert_eq!(number.contradicts(other), is_contradicted, "{other:?}");
        }
    }
}
