-- Numbers, tables, varargs, loops and metamethods at their edges.
print(7 // 2, -7 // 2, 7 % -3, -7.5 % 2, 7 / 2, 2 ^ 10, 1e15, 1e14, 123456.789e3, -0.0, 1 / 0, 0.1 + 0.2, 1e-5)
print(9223372036854775807 + 1, -9223372036854775807 - 1 // -1, 1 << 63, -1 >> 1, 1 << 64, ~5, 6 & 3.0, 5 ~ 1, 2 ^ 53 == 2 ^ 53 + 1)
local three, text = 3, "10"
print(three - 1, 1 - three, three << 2, 2 << three, three >> 1, text + 1, text * "2.5", text .. 1 .. 2.0, three > 2.5, 2 >= three, "a" < "b")
print(tonumber("0x10"), tonumber(" 1e1 "), tonumber("z", 36), tonumber("x"), tonumber("0x.8p1"), tostring(nil), type(print), #"é", "é")
print(select("#"), select(-1, 1, 2), select(2, "a", "b", "c"))
local function pack(...) local first = ...; return select("#", ...), first, { ... } end
local count, first, all = pack(4, nil, 6)
print(count, first, #all, (pack()))

local t = { 10, 20, x = 1 }
t[4], t[3.0] = 40, 30
local sum = 0
for key, value in pairs(t) do sum = sum + value; t[key] = nil end
print(sum, next(t), #t)
for i = 9223372036854775806, 9223372036854775807 do print(i) end
for x = 1, 0, -0.5 do print(x) end
for _ = 1, 0 do print("never") end

local makers = {}
for i = 1, 3 do makers[i] = function() i = i + 1; return i end end
print(makers[1](), makers[1](), makers[3]())
local function down(n) if n == 0 then return "tail calls" end return down(n - 1) end
print(down(300000))

local named = setmetatable({}, {
  __tostring = function() return "named" end,
  __index = function(_, key) return key < 3 and key * 2 or nil end,
  __newindex = function(_, key, value) print("set", key, value) end,
  __concat = function() return "joined" end,
  __unm = function() return "negated" end,
  __le = function() return 1 end,
  __metatable = "locked",
})
named.x = 1
for i, v in ipairs(named) do print(i, v) end
print(1, named, tostring(named), "a" .. "b" .. named, -named, named <= 1, getmetatable(named), assert(1, 2))
local n = 0
::again:: n = n + 1
if n < 3 and not (n == 5 or false) then goto again end
local either = nil or n
print(either, n == 3, nil and 1)
error("the end " .. n)
