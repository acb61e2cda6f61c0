-- Random conversions of random values, malformed ones too. The arguments are a seed and a count.
math.randomseed(tonumber(arg[1]) or 1)
local function any(choices) return choices[math.random(#choices)] end
local flags, widths, precisions = {"", "", "", "-", "+", " ", "#", "0"}, {"", "", "1", "7", "24"}, {"", "", ".", ".0", ".1", ".3", ".17"}
local letters = {"d", "i", "u", "o", "x", "X", "a", "A", "e", "E", "f", "f", "g", "g", "G", "s", "q"}
for _ = 1, tonumber(arg[2]) or 300 do
  local format = "<%" .. any(flags) .. any(flags) .. any(widths) .. any(precisions) .. any(letters) .. ">"
  local value = any({0, -0.0, 0.5, 2.5, 1 / 0, 5e-324, 123456.5, math.mininteger, "12", "te\txt", math.random(-999, 999), math.random(0),
    math.random() * 10.0 ^ math.random(-8, 18), math.random(-9999, 9999) / 8})
  print(format, value, pcall(string.format, format, value))
end
