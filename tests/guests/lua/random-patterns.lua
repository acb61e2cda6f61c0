-- Random patterns on random subjects, malformed ones too. The arguments are a seed and a count.
math.randomseed(tonumber(arg[1]) or 1)
local function joined(parts, most)
  local chosen = {}
  for i = 1, math.random(0, most) do chosen[i] = parts[math.random(#parts)] end
  return table.concat(chosen)
end
local items = {"a", "b", "a", ".", "%a", "%d", "%s", "%W", "%p", "[ab]", "[^a]", "[a-c%d]", "[]]", "[a-]", "*", "+", "-", "?", "*", "+", "(", ")", "()",
  "(a*)", "(.)", "(%w+)", "%1", "%b()", "%f[%w]", "^", "$", "%", "[", "%."}
local letters = {"a", "a", "b", "c", "1", " ", "(", ")", ".", "]", "-", "A"}
local function all(subject, pattern)
  local found = {}
  for first, second in subject:gmatch(pattern) do found[#found + 1] = first .. "/" .. tostring(second) end
  return table.concat(found, ",")
end
for _ = 1, tonumber(arg[2]) or 150 do
  local subject, pattern, start = joined(letters, 8), joined(items, 4), math.random(-3, 10) // 2
  print(subject, pattern, pcall(string.find, subject, pattern, start))
  print(pcall(string.match, subject, pattern, start))
  print(pcall(all, subject, pattern))
  print(pcall(string.gsub, subject, pattern, joined({"x", "%0", "%1", "%2", "%%"}, 2), math.random(0, 6)))
end
