import Jq.Model.Lowering
import Jq.Model.Streams
import Runner.Doubles

/-! Reads the very terms that jqsem writes into a statement, so that a campaign tests their export too. -/

namespace Jq

/-- A word or string, or what stands in brackets of either kind. -/
inductive Tree | word (text : String) | text (text : String) | group (items : List Tree)

def hexadecimal (digits : List Char) : Nat :=
  digits.foldl (fun n c => 16 * n + "0123456789abcdef".toList.idxOf c) 0

def readString (text : String) : List Char → String × List Char
  | '\\' :: 'u' :: a :: b :: c :: d :: rest => readString (text.push (.ofNat (hexadecimal [a, b, c, d]))) rest
  | '"' :: rest => (text, rest)
  | c :: rest => readString (text.push c) rest
  | [] => (text, [])

/-- The trees up to the next closing bracket, and what follows it. -/
partial def readTrees (found : Array Tree) : List Char → List Tree × List Char
  | [] => (found.toList, [])
  | ')' :: rest | ']' :: rest => (found.toList, rest)
  | ' ' :: rest | ',' :: rest | '\n' :: rest => readTrees found rest
  | '(' :: rest | '[' :: rest => let (items, rest) := readTrees #[] rest; readTrees (found.push (.group items)) rest
  | '"' :: rest => let (text, rest) := readString "" rest; readTrees (found.push (.text text)) rest
  | all => let (word, rest) := all.span (!" ,)]\n".contains ·); readTrees (found.push (.word (.ofList word))) rest

/-- The name of a constructor, and its arguments. -/
def Tree.parts : Tree → String × List Tree
  | .word name => (name, [])
  | .group (.word name :: arguments) => (name, arguments)
  | _ => ("", [])

def Tree.number (t : Tree) : Option Number :=
  match t.parts with
  | ("ofInt", [.word n]) => n.toInt?.map ofInt
  | ("ofBits", [.word n]) => n.toNat?.map ofBits
  | _ => none

def Tree.flag (t : Tree) : Option Bool := [("true", true), ("false", false)].lookup t.parts.1

def Tree.arithmetic (t : Tree) : Option Arithmetic :=
  List.lookup t.parts.1
    [(".add", .add), (".subtract", .subtract), (".multiply", .multiply), (".divide", .divide), (".remainder", .remainder)]

def Tree.cartesian (t : Tree) : Option Cartesian :=
  match t.parts with
  | (".math", [op]) => .math <$> op.arithmetic
  | (name, _) => List.lookup name [(".equal", .equal), (".notEqual", .notEqual), (".less", .less),
      (".lessOrEqual", .lessOrEqual), (".greater", .greater), (".greaterOrEqual", .greaterOrEqual)]

def Tree.fold (t : Tree) : Option Fold :=
  List.lookup t.parts.1 [(".reduce", .reduce), (".foreach", .foreach), (".for_", .for_)]

def Tree.builtin (t : Tree) : Option Builtin :=
  List.lookup t.parts.1 [(".type", .type), (".has", .has), (".negate", .negate), (".null", .null), (".nan", .nan),
    (".infinite", .infinite), (".fail", .fail), (".paired", .paired), (".state", .state), (".item", .item)]

def Tree.callee (t : Tree) : Option Callee :=
  match t.parts with
  | (".defined", [.word x]) => .defined <$> x.toNat?
  | (".builtin", [x]) => .builtin <$> x.builtin
  | (name, _) => List.lookup name [(".error", .error), (".keys", .keys), (".length", .length)]

partial def Tree.value (t : Tree) : Option Value :=
  match t.parts with
  | (".null", []) => some .null
  | (".boolean", [b]) => .boolean <$> b.flag
  | (".number", [n]) => .number <$> n.number
  | (".string", [.text s]) => some (.string s)
  | (".array", [.group items]) => .array <$> items.mapM value
  | (".object", [.group entries]) =>
    .object <$> entries.mapM fun | .group [.text k, v] => (k, ·) <$> v.value | _ => none
  | _ => none

mutual
partial def Tree.hir (t : Tree) : Option Hir := do
  match t.parts with
  | (".number", [n]) => return .number (← n.number)
  | (".string", [.text s]) => return .string s
  | (".identity", []) => return .identity
  | (".optional", [f]) => return .optional (← f.hir)
  | (".emptyArray", []) => return .emptyArray
  | (".array", [f]) => return .array (← f.hir)
  | (".object", [.group pairs]) => return .object (← pairs.mapM Tree.pair)
  | (".path", [f, .group parts]) => return .path (← f.hir) (← parts.mapM Tree.part)
  | (".mathUpdate", [f, op, g]) => return .mathUpdate (← f.hir) (← op.arithmetic) (← g.hir)
  | (".cartesian", [f, op, g]) => return .cartesian (← f.hir) (← op.cartesian) (← g.hir)
  | (".bind", [f, .text x, g]) => return .bind (← f.hir) x (← g.hir)
  | (".fold", [φ, fx, .text x, fy, f]) => return .fold (← φ.fold) (← fx.hir) x (← fy.hir) (← f.hir)
  | (".var", [.text x]) => return .var x
  | (".label", [.text x, f]) => return .label x (← f.hir)
  | (".break_", [.text x]) => return .break_ x
  | (".if_", [fx, f, g]) => return .if_ (← fx.hir) (← f.hir) (← g.hir)
  | (".argument", [.text x]) => return .argument x
  | (".call", [x, .group fs]) => return .call (← x.callee) (← fs.mapM Tree.hir)
  | (name, [f, g]) =>
    let make ← List.lookup name [(".pipe", Hir.pipe), (".comma", .comma), (".assign", .assign), (".update", .update),
      (".alternativeUpdate", .alternativeUpdate), (".alternative", .alternative), (".or", .or), (".and", .and),
      (".try_", .try_)]
    return make (← f.hir) (← g.hir)
  | _ => none

partial def Tree.pair (t : Tree) : Option Pair := do
  let (".pair", [f, g]) := t.parts | none
  return .pair (← f.hir) (← g.hir)

partial def Tree.part (t : Tree) : Option Part := do
  match t.parts with
  | (".each", [q]) => return .each (← q.flag)
  | (".index", [f, q]) => return .index (← f.hir) (← q.flag)
  | (".from_", [f, q]) => return .from_ (← f.hir) (← q.flag)
  | (".upTo", [f, q]) => return .upTo (← f.hir) (← q.flag)
  | (".slice", [f, g, q]) => return .slice (← f.hir) (← g.hir) (← q.flag)
  | _ => none
end

def Tree.definition (t : Tree) : Option Definition := do
  match t.parts with
  | (".empty", []) => return .empty
  | (".define", [.text name, .group xs, f]) =>
    return .define name (← xs.mapM fun | .text x => some x | _ => none) (← f.hir)
  | _ => none

end Jq
