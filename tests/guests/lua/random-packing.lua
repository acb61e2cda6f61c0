-- Random layouts of random values, malformed ones too. The arguments are a seed and a count.
math.randomseed(tonumber(arg[1]) or 1)
local function any(choices) return choices[math.random(#choices)] end
local integers = {"b", "B", "h", "H", "i", "I", "i3", "I5", "l", "J", "T", "i9", "I16", "i16"}
local floats, texts = {"f", "d", "n"}, {"z", "s", "s1", "s3", "c0", "c4"}
local others = {"<", ">", ">", "=", " ", "!", "!2", "!4", "x", "Xi4", "Xd", any({"X", "c", "i17", "!0", "y", "Xz"})}
local function shown(...)
  local results = table.pack(...)
  for index = 1, results.n do results[index] = ("%q"):format(results[index]) end
  return (table.concat(results, " "):gsub("[\n\128-\255]", function(byte) return "\\" .. byte:byte() end))
end
for _ = 1, tonumber(arg[2]) or 300 do
  local layout, values = "", {}
  for _ = 1, math.random(0, 5) do
    local kind = any({integers, integers, floats, texts, others, others})
    layout = layout .. any(kind)
    if kind ~= others then
      values[#values + 1] = kind == texts and any({"", "ab", "\255\0", "long text", 12})
        or kind == floats and any({0.1, -2.5, 1e300, 1 / 0, 3})
        or any({0, 1, 127, 128, -1, -129, 65535, math.random(0, 99), math.random(0)})
    end
  end
  if math.random(20) == 1 then values[#values] = nil end
  local is_packed, packed = pcall(string.pack, layout, table.unpack(values))
  local noise = ("\0\1\255a\0\0\0\0"):rep(3):sub(math.random(24))
  local data, position = is_packed and packed or noise, any({1, 1, 1, 2, -3, 30})
  print(layout, shown(packed), shown(pcall(string.packsize, layout)), shown(pcall(string.unpack, layout, data, position)))
end
