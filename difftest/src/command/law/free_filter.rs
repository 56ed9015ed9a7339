//! A free filter is a name that a law calls and does not define. It stands for any filter.

use std::fmt;

/// The name and the arity of a free filter. It prints as the head of a definition: `f`, or `f(arg1; arg2)`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FreeFilter {
    pub name: String,
    pub arity: usize,
}

impl FreeFilter {
    pub fn has_arguments(&self) -> bool {
        self.arity > 0
    }

    /// The names by which the body of the filter calls its arguments: `arg1`, `arg2` and so on.
    pub fn parameters(&self) -> Vec<String> {
        (1..=self.arity).map(|number| format!("arg{number}")).collect()
    }

    /// A call of the filter, with the numbers from 1 as its arguments.
    pub fn sample_call(&self) -> String {
        let numbers: Vec<String> = (1..=self.arity).map(|number| number.to_string()).collect();
        self.applied_to(&numbers)
    }

    fn applied_to(&self, arguments: &[String]) -> String {
        if arguments.is_empty() { self.name.clone() } else { format!("{}({})", self.name, arguments.join("; ")) }
    }
}

impl fmt::Display for FreeFilter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.applied_to(&self.parameters()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_head_and_a_call_have_one_argument_for_each_parameter() {
        for (name, arity, head, call) in
            [("f", 0, "f", "f"), ("f", 2, "f(arg1; arg2)", "f(1; 2)"), ("target", 1, "target(arg1)", "target(1)")]
        {
            let filter = FreeFilter { name: name.into(), arity };
            assert_eq!(filter.to_string(), head);
            assert_eq!(filter.sample_call(), call);
        }
    }
}
