def once($s): ltrimstr($s); def ltrimstr($s): once($s) | once($s);
def real($s): join($s); def join($s): (arrays |= map(if . == null then "null" end)) | real($s);
