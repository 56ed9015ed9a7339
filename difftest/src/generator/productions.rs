//! The constructs that a random filter is built from, and how likely each construct is.
//!
//! Every generated program gets its own random mix of weights, in which some constructs are left out and others are
//! favoured. This is known as swarm testing. It brings up combinations that one fixed mix would hardly ever make.

use super::Language;
use super::dice::Dice;

/// A construct that can be the root of a filter.
#[derive(Clone, Copy)]
pub(super) enum Production {
    /// `f | g`
    Pipe,
    /// `f, g`
    Comma,
    /// `f // g`
    Alternative,
    /// `f[g]`, `f[]`, `f[g:h]` and chains of these
    Indexing,
    /// `[f]`
    Array,
    /// `{f: g}`
    Object,
    /// `f + g` and the other arithmetic operators
    Arithmetic,
    /// A comparison, `f and g` or `f or g`
    Test,
    /// `if f then g else h end`
    If,
    /// `try f catch g`, `try f` or `f?`
    Try,
    /// `f as $x | g`
    Binding,
    /// `reduce` or `foreach`
    Fold,
    /// `label $l | f`
    Label,
    /// A call of a definition that is in scope
    DefinedCall,
    /// `f |= g` and the other assignments
    Update,
    /// `-f`
    Negation,
    /// A call of a builtin that the paper defines
    PaperBuiltin,
    /// A constant, such as `[1, "a"]`
    Literal,
    /// One of the idioms in `idioms.rs`
    Idiom,
    /// Syntax that jq has and the paper's subset lacks
    Sugar,
    /// A call of any builtin of jq
    LibraryCall,
}

/// A production with the weight that says how often the production is chosen.
#[derive(Clone, Copy)]
struct Weighted {
    production: Production,
    weight: usize,
}

const IN_THE_PAPER: &[Weighted] = &[
    Weighted { production: Production::Pipe, weight: 8 },
    Weighted { production: Production::Comma, weight: 6 },
    Weighted { production: Production::Alternative, weight: 2 },
    Weighted { production: Production::Indexing, weight: 5 },
    Weighted { production: Production::Array, weight: 3 },
    Weighted { production: Production::Object, weight: 2 },
    Weighted { production: Production::Arithmetic, weight: 6 },
    Weighted { production: Production::Test, weight: 3 },
    Weighted { production: Production::If, weight: 2 },
    Weighted { production: Production::Try, weight: 3 },
    Weighted { production: Production::Binding, weight: 3 },
    Weighted { production: Production::Fold, weight: 3 },
    Weighted { production: Production::Label, weight: 2 },
    Weighted { production: Production::DefinedCall, weight: 3 },
    Weighted { production: Production::Update, weight: 9 },
    Weighted { production: Production::Negation, weight: 1 },
    Weighted { production: Production::PaperBuiltin, weight: 3 },
    Weighted { production: Production::Literal, weight: 1 },
    Weighted { production: Production::Idiom, weight: 3 },
];

const BEYOND_THE_PAPER: &[Weighted] = &[
    Weighted { production: Production::Sugar, weight: 12 },
    Weighted { production: Production::LibraryCall, weight: 30 },
];

/// A mix multiplies each weight by a factor that is drawn from this list. The factor 0 leaves a production out.
const FACTORS: [usize; 5] = [1, 0, 1, 0, 4];

/// The weights of the productions for one program.
pub(super) struct Mix {
    weights: Vec<Weighted>,
    total_weight: usize,
}

impl Mix {
    pub fn draw(dice: &mut Dice<'_, '_>, language: Language) -> Mix {
        let mut weights = match language {
            Language::Paper => IN_THE_PAPER.to_vec(),
            Language::Full => [IN_THE_PAPER, BEYOND_THE_PAPER].concat(),
        };
        for weighted in &mut weights {
            weighted.weight *= dice.pick(&FACTORS);
        }
        let total_weight = weights.iter().map(|weighted| weighted.weight).sum();
        Mix { weights, total_weight }
    }

    /// Draws a production by its weight. Returns `None` if the mix has left out every production.
    pub fn choose(&self, dice: &mut Dice<'_, '_>) -> Option<Production> {
        let mut roll = dice.below(self.total_weight);
        for weighted in &self.weights {
            if roll < weighted.weight {
                return Some(weighted.production);
            }
            roll -= weighted.weight;
        }
        None
    }
}
