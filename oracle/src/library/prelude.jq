# The builtins that can be written in jq. They run under whichever semantics is in force.
# Names that start with `_` are private, unless jq has them too. `_fail` raises jq's message, which the paper leaves unspecified.
#
# A builtin's shape shows when it runs as a path expression: an index in the open is checked there,
# while one in an operand or left of `as` is not. That is why some of these take a detour.

# From the paper: §2, §3.1, Examples 3.3.1 and 3.3.2, §5.1
def true: 0 == 0;
def false: 0 != 0;
def null: [][0] as $nothing | $nothing;
def select(f): if f then . else empty end;
def recurse(f): ., (f | recurse(f));
def first(f): label $x | f | (., break $x);
def last(f): reduce f as $x (null; $x);
def in(xs): . as $x | xs | has($x);
def add: reduce .[] as $x (null; . + $x);
def error(value): value | error;

# jq's own definition enters a label here, which shows in the number of the next one.
def _labelled(f): label $unused | f;

# What jq's operators call
def _plus(l; r): r as $r | l + $r;
def _minus(l; r): r as $r | l - $r;
def _multiply(l; r): r as $r | l * $r;
def _divide(l; r): r as $r | l / $r;
def _mod(l; r): r as $r | l % $r;
def _equal(l; r): r as $r | l == $r;
def _notequal(l; r): r as $r | l != $r;
def _less(l; r): r as $r | l < $r;
def _greater(l; r): r as $r | l > $r;
def _lesseq(l; r): r as $r | l <= $r;
def _greatereq(l; r): r as $r | l >= $r;
def _assign(places; value): places = value;
def _modify(places; f): places |= f;

# Types
def _of_type($name): select(type == $name);
def _is_container: type == "array" or type == "object";
def not: if . then false else true end;
def nulls: _of_type("null");
def booleans: _of_type("boolean");
def numbers: _of_type("number");
def strings: _of_type("string");
def arrays: _of_type("array");
def objects: _of_type("object");
def iterables: select(_is_container);
def scalars: select(_is_container | not);
def values: select(type != "null");
def isfinite: if type == "number" then isinfinite == false else false end;
def finites: numbers | select(isinfinite | not);
def normals: numbers | select(isnormal);
def abs: if . >= 0 then . else -(.) end;

# Generators
def recurse: recurse(.[]?);
def recurse(f; keep): recurse(f | select(keep));
def repeat(f): f, repeat(f);
def while(going; next): select(going) | ., (next | while(going; next));
def until(done; next): if done then . else next | until(done; next) end;
def range($upto): range(0; $upto);
def range($from; $upto; $by):
  select($by != 0) | $from | while(if $by > 0 then . < $upto else . > $upto end; . + $by);
def _counted($count; f): label $enough | foreach f as $x ($count; . - 1; $x, (select(. <= 0) | break $enough));
def _limited($count; f): select($count != 0) | _counted($count; f);
def limit($count; f): if $count < 0 then f else _limited($count; f) end;
def _skipping($count; f):
  if $count == 0 then f
  elif $count > 0 then foreach f as $x ($count; . - 1; select(. < 0) | $x)
  else "skip doesn't support negative count" | _fail
  end;
def nth($position; f):
  if $position >= 0
  then label $found | foreach f as $x ($position + 1; . - 1; select(. <= 0) | $x, break $found)
  else "nth doesn't support negative indices" | _fail
  end;
def _yields(f; $yes; $no): first((f | $yes), $no);
def isempty(f): _yields(f; false; true);
def any(f; test): _yields(f | test | select(.); true; false);
def all(f; test): _yields(f | test | select(not); false; true);
def any(test): any(.[]; test);
def all(test): all(.[]; test);
def any: any(.);
def all: all(.);
def combinations:
  if length != 0 then .[0][] as $head | ([$head] + (.[1:] | combinations)) else [] end;
def combinations(count): . as $choices | [range(count) | $choices] | combinations;

# Arrays
def map(f): [.[] | f];
def nth($position): .[$position];
def first: nth(0);
def last: nth(-1);
def reverse: length as $size | [range($size) as $step | .[$size - 1 - $step]];
def _flatten($levels):
  reduce .[] as $x ([]; . + ($x | if $levels != 0 and type == "array" then _flatten($levels - 1) else [.] end));
def flatten: _flatten(-1);
def flatten($levels): if $levels >= 0 then _flatten($levels) else "flatten depth must not be negative" | _fail end;
def transpose: ([.[] | length] | max // 0) as $width | [range($width) as $column | map(.[$column])];
def inside(whole): . as $part | whole | contains($part);
def indices($part):
  if type == "string" and ($part | type) == "string" then _strindices($part)
  else .[if type == "array" and ($part | type) != "array" then [$part] else $part end]
  end;
def index($part): indices($part)[0];
def rindex($part): indices($part)[-1:][0];
def _nwise($size): recurse(select(length > $size) | .[$size:]) | if length > $size then .[0:$size] end;
def _nwise(whole; $size): whole | _nwise($size);

# Sorting and searching
def _keys_by(f): [.[] | [f]];
def sort_by(f): _sort_by_impl(_keys_by(f));
def group_by(f): _group_by_impl(_keys_by(f));
def min_by(f): _min_by_impl(_keys_by(f));
def max_by(f): _max_by_impl(_keys_by(f));
def unique_by(f): [group_by(f)[][0]];
def unique: unique_by(.);
def _bisect($target; $low; $high):
  (($low + $high) / 2 | floor) as $middle
  | if $low <= $high and .[$middle] == $target then [$low, -1, $middle][2]
    elif $low >= $high then (if .[$low] < $target then -2 else -1 end) - $low
    elif .[$middle] < $target then _bisect($target; $middle + 1; $high)
    else _bisect($target; $low; $middle - 1)
    end;
def bsearch($target):
  length as $size
  | if $size == 0 then -1
    elif $size != 1 then _bisect($target; 0; $size - 1)
    else .[0] as $only | if $target == $only then 0 elif $target < $only then -1 else -2 end
    end;

# Objects
def map_values(f): .[] |= f;
def to_entries: [keys_unsorted[] as $key | {$key, value: .[$key]}];
def _as_object: (.key // .Key // .name // .Name) as $key | {($key): .[if has("value") then "value" else "Value" end]};
def _merged_entries: reduce map(_as_object)[] as $entry ({}; . + $entry);
def from_entries: _merged_entries | _labelled(.);
def with_entries(f): [to_entries[] | f] | from_entries;
def walk(f): (type as $type | if $type == "array" then map(walk(f)) elif $type == "object" then .[] |= walk(f) end) | f;

# Paths
def paths(test): path(.. | select(test)) | select(. != []);
def paths: paths(true);
def del(f): delpaths([path(f)]);
def pick(f): . as $whole | reduce path(f) as $path (null; ($whole | getpath($path)) as $part | setpath($path; $part));

# Strings
def _joinable: if . == null then "" elif type == "number" or type == "boolean" then tojson end;
def join($separator):
  reduce .[] as $x (null; ($x | _joinable) as $text | if . == null then "" + $text else . + $separator + $text end) // "";
def _shifted($from; $to; $by): [explode[] | if . < $from or . > $to then . else . + $by end] | implode;
def ascii_downcase: _shifted(65; 90; 32);
def ascii_upcase: _shifted(97; 122; -32);

# Regular expressions
def _pattern_and_flags($given):
  ($given | type) as $type
  | if $type == "string" then [$given] elif $type == "array" and $given != [] then $given
    else "\($type) not a string or array" | _fail
    end;
def _named_groups: reduce (.captures[] | select(.name != null)) as $group ({}; . + {($group.name): $group.string});
def test(pattern; flags): _match_impl(pattern; flags; true);
def match(pattern; flags): _match_impl(pattern; flags; false)[];
def capture(pattern; flags): match(pattern; flags) | _named_groups;
def test($given): _pattern_and_flags($given) as $both | test($both[0]; $both[1]);
def match($given): _pattern_and_flags($given) as $both | match($both[0]; $both[1]);
def capture($given): match($given) | _named_groups;
def _scanned($pattern; $flags): match($pattern; "g" + $flags) | if .captures == [] then .string else [.captures[].string] end;
def scan($pattern; $flags): _scanned($pattern; $flags);
def scan($pattern): scan($pattern; null);
def splits($pattern; flags):
  . as $text | [match($pattern; "g" + flags)] | . as $cuts | ($text | length) as $size
  | range(length + 1) as $i
  | (if $i == 0 then 0 else $cuts[$i - 1] | .offset + .length end) as $from
  | (if $i < length then $cuts[$i].offset else $size end) as $upto
  | $text[$from:$upto];
def splits($pattern): splits($pattern; null);
def split($pattern; flags): [splits($pattern; flags)];
# There is a draft of the result for each output of the replacement.
def _extended($gap; $pieces):
  [range([length, ($pieces | length)] | max) as $i
   | .[$i] | if $i < ($pieces | length) then ($gap + $pieces[$i]) as $more | _labelled(. + $more) end];
def sub($pattern; replacement; $flags):
  . as $text
  | reduce match($pattern; $flags) as $found ({from: 0, drafts: []};
      $text[.from:$found.offset] as $gap | [$found | _named_groups | replacement] as $pieces
      | {from: ($found.offset + $found.length), drafts: (.drafts | _extended($gap; $pieces))})
  | $text[.from:] as $rest | (.drafts[] | . + $rest) // $text;
def sub($pattern; replacement): sub($pattern; replacement; "");
def gsub($pattern; replacement; flags): (flags + "g") as $flags | sub($pattern; replacement; $flags);
def gsub($pattern; replacement): sub($pattern; replacement; "g");

# Dates
def _iso8601: "%Y-%m-%dT%H:%M:%SZ";
def todate: strftime(_iso8601);
def fromdate: strptime(_iso8601) | mktime;
def todateiso8601: todate;
def fromdateiso8601: fromdate;

# The world. `$_library` and the others are the compiler's.
def halt_error: 5 as $status | halt_error($status);
def debug(messages): (messages | debug | select(false)), .;
def builtins: $_library | _unrepeatable;
def get_search_list: $_search_path | _unrepeatable;
def get_prog_origin: $_origin | _unrepeatable;
def get_jq_origin: "." | _unrepeatable;

# Streaming
def _children_first: (.[]? | _children_first), .;
def tostream:
  path(_children_first) as $path | getpath($path)
  | if _is_container and length > 0 then [$path + keys_unsorted[-1:]] else [$path, .] end;
def _absorb($event):
  ($event | length == 2) as $is_leaf | ($event[0] | length) as $depth
  | setpath(["e"]; $depth == if $is_leaf then 0 else 1 end)
  | if $is_leaf then $event[1] as $leaf | setpath(["x"] + $event[0]; $leaf) end;
def fromstream(events):
  {x: null, e: false} as $blank
  | foreach events as $event ($blank; if .e then $blank end | _absorb($event); select(.e).x);
def truncate_stream(events):
  . as $depth | null | events | select(.[0] | length > $depth) | setpath([0]; .[0][$depth:]);

# In the manner of SQL
def INDEX(rows; key): reduce rows as $row ({}; .[$row | key | tostring] = $row);
def INDEX(key): INDEX(.[]; key);
def JOIN($index; rows; key): rows | [., $index[key]];
def JOIN($index; rows; key; combine): JOIN($index; rows; key) | combine;
def JOIN($index; key): [JOIN($index; .[]; key)];
def IN(candidates; set): any(candidates == set; .);
def IN(set): IN(set; .);

.
