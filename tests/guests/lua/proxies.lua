-- The table library and `format` on tables whose metamethods are functions: each must run once, in Lua's order.
local log = {}
local function proxy(items, is_quiet)
  local function note(text) if not is_quiet then log[#log + 1] = text end end
  return setmetatable({}, {
    __len = function() note("#") return #items end,
    __index = function(_, key) note("r" .. key) return items[key] end,
    __newindex = function(_, key, value) note("w" .. key) items[key] = value end,
  }), items
end
local function report(...) print(table.concat(log, " "), ...) log = {} end

local letters, items = proxy({"a", "b", "c"})
report(table.insert(letters, "d"))
report(table.insert(letters, 2, "e"))
report(table.remove(letters, 1))
report(table.remove(letters))
report(table.concat(letters, "-"))
report(table.unpack(letters))
report(pcall(table.concat, letters, "", 2, math.maxinteger))
report(pcall(function() table.insert(letters, 9, "x") end))
table.move(letters, 1, 3, 2)
report(table.concat(items))
report(table.concat(table.move(letters, 1, 3, 1, {})))

local numbers, sorted = proxy({5, 3, 8, 1, 9, 2, 7}, true)
table.sort(numbers)
report(table.unpack(sorted))
table.sort(numbers, function(a, b) return a > b end)
report(table.unpack(sorted))

local frozen = setmetatable({}, {__newindex = function() error("read-only", 2) end})
report(pcall(table.insert, frozen, 1))
local lazy = setmetatable({}, {__index = function(self) setmetatable(self, nil)[2] = "late" return "first" end})
report(table.unpack(lazy, 1, 3))
local squares = setmetatable({}, {__index = function(_, key) return key * key end})
report(table.concat(squares, ",", 1, 3))

local count = 0
local counted = setmetatable({}, {__tostring = function() count = count + 1 return "t" .. count end})
report(("%s %5s %d %s"):format(counted, counted, 7, "end"))
report(pcall(function() return string.format("%s %d", counted, {}) end))

local long = proxy({}, true)
for index = 1, 200 do table.insert(long, index % 97) end
table.insert(long, 1, 0)
report(#table.concat(long), table.remove(long, 1), #long)
