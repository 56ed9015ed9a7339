import Jq.Theory.Tactic
