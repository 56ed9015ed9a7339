//! Sorts the features into the groups that a report shows, and ranks them by how commonly they are used.

use super::{Feature, Kind};

/// A heading in a report, and the features under that heading.
struct Group {
    title: &'static str,
    members: Members,
}

enum Members {
    /// Every feature of this kind. They all have the same rank.
    All(Kind),
    /// The builtins with these names, at any arity. Spaces separate the names, and the most common name comes first.
    Builtins(&'static str),
}

/// The groups, the most commonly used first. A feature belongs to the first group that has it as a member.
const GROUPS: &[Group] = &[
    Group { title: "Syntax", members: Members::All(Kind::Syntax) },
    Group { title: "Traits", members: Members::All(Kind::Trait) },
    Group { title: "The command line", members: Members::All(Kind::CommandLine) },
    Group {
        title: "Basics",
        members: Members::Builtins(
            "length keys keys_unsorted has in type not select empty error map map_values add any all range true \
            false null",
        ),
    },
    Group {
        title: "Arrays",
        members: Members::Builtins(
            "sort sort_by group_by unique unique_by min max min_by max_by reverse flatten first last nth contains \
            inside indices index rindex transpose combinations bsearch",
        ),
    },
    Group {
        title: "Objects and paths",
        members: Members::Builtins(
            "to_entries from_entries with_entries del path paths leaf_paths getpath setpath delpaths pick walk",
        ),
    },
    Group {
        title: "Strings",
        members: Members::Builtins(
            "tostring tonumber tojson fromjson split join startswith endswith ltrimstr rtrimstr trimstr trim \
            ltrim rtrim ascii_downcase ascii_upcase explode implode utf8bytelength toboolean format",
        ),
    },
    Group { title: "Formats", members: Members::All(Kind::Format) },
    Group { title: "Regular expressions", members: Members::Builtins("test match capture scan splits sub gsub") },
    Group { title: "The syntax of regular expressions", members: Members::All(Kind::Pattern) },
    Group {
        title: "Generators",
        members: Members::Builtins("limit skip until while repeat recurse recurse_down isempty"),
    },
    Group {
        title: "Types",
        members: Members::Builtins(
            "values nulls booleans numbers strings arrays objects iterables scalars scalars_or_empty",
        ),
    },
    Group {
        title: "Numbers",
        members: Members::Builtins(
            "floor ceil round sqrt pow abs fabs trunc log log2 log10 exp infinite nan isnan isinfinite isfinite \
            isnormal finites normals have_decnum have_literal_numbers",
        ),
    },
    Group {
        title: "Dates",
        members: Members::Builtins(
            "now todate fromdate todateiso8601 fromdateiso8601 strftime strflocaltime strptime mktime gmtime \
            localtime",
        ),
    },
    Group {
        title: THE_WORLD,
        members: Members::Builtins(
            "input inputs env debug stderr halt halt_error input_filename input_line_number builtins modulemeta \
            get_search_list get_prog_origin get_jq_origin",
        ),
    },
    Group {
        title: "Streams and SQL",
        members: Members::Builtins("tostream fromstream truncate_stream INDEX JOIN IN _nwise"),
    },
    // This group comes last, so it gets the builtins that no other group lists.
    Group { title: MATHEMATICS, members: Members::All(Kind::Builtin) },
];

pub(super) const THE_WORLD: &str = "The world";
const MATHEMATICS: &str = "Mathematics";

/// How many ranks are set aside for each group. This must exceed the number of names in any group.
const RANKS_PER_GROUP: usize = 100;

/// Where a feature stands in [`GROUPS`].
struct Standing {
    title: &'static str,
    rank: usize,
}

impl Members {
    /// The position of `feature` among these members, if it is one of them.
    fn position_of(&self, feature: &Feature) -> Option<usize> {
        match self {
            Members::All(kind) if *kind == feature.kind() => Some(0),
            Members::All(_) => None,
            Members::Builtins(names) => {
                let (name, _arity) = feature.as_builtin()?;
                names.split(' ').position(|listed| listed == name)
            }
        }
    }
}

impl Feature {
    /// A number to sort features by. A more commonly used feature has a lower rank.
    pub fn rank(&self) -> usize {
        self.standing().rank
    }

    /// The title of the group that this feature belongs to.
    pub fn group(&self) -> &'static str {
        self.standing().title
    }

    /// Whether this is one of the rarer functions of the C maths library, which not every such library has.
    pub fn is_mathematical(&self) -> bool {
        self.group() == MATHEMATICS
    }

    fn standing(&self) -> Standing {
        for (i, group) in GROUPS.iter().enumerate() {
            if let Some(position) = group.members.position_of(self) {
                return Standing { title: group.title, rank: i * RANKS_PER_GROUP + position };
            }
        }
        unreachable!("every kind of feature has a group that takes all of that kind")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_feature_has_a_group_and_the_common_ones_rank_first() {
        let table = [
            ("/", "Syntax"),
            ("key-order", "Traits"),
            ("--slurp", "The command line"),
            ("length/0", "Basics"),
            ("map/1", "Basics"),
            ("format/1", "Strings"),
            ("@csv", "Formats"),
            ("test/2", "Regular expressions"),
            ("sin/0", "Mathematics"),
        ];
        for (name, group) in table {
            assert_eq!(Feature::from(name).group(), group, "{name}");
        }
        let ranks = table.map(|(name, _)| Feature::from(name).rank());
        assert!(ranks.is_sorted_by(|earlier, later| earlier < later), "{ranks:?}");
    }
}
