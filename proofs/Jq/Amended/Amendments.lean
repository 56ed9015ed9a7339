/-! jq 1.7.1 is the paper with amendments. Each stands in the place of a rule, under the name that the oracle gives it.

An amendment that is switched off leaves the paper's rule. A statement has all of them on. The switches are for the
campaign, which checks that the removal of any one is noticed. -/

namespace Jq.Amended

class Amendments where
  /-- Whether the amendment with this name is on. -/
  amends : String → Bool

export Amendments (amends)

/-- The result of the amendment `name`, if that is on. -/
def amend [Amendments] {α : Type} (name : String) (result : α) : Option α := if amends name then some result else none

end Jq.Amended
