-- The library's ordinary cases and its edges.
math.randomseed(42)
print(math.random(1, 100), math.random(6), math.random(), math.random(0))
local people = {}
for i = 1, 60 do people[i] = {id = i, age = math.random(5)} end
table.sort(people, function(a, b) return a.age < b.age end)
for _, person in ipairs(people) do io.write(person.id, " ") end
print(pcall(table.sort, {3, 1, 4, 1, 5, 9, 2, 6}, function() return true end))
local words = {"pear", "Fig", "apple", "fig"}; table.sort(words); print(table.concat(words, ","), table.concat({1, 2.5}, "", 2))
table.insert(words, 2, "new"); print(table.remove(words, 1), table.remove(words), table.remove({}), #words, table.unpack(words, -1, 2))
print(table.unpack(table.move({1, 2, 3, 4}, 1, 3, 2))); print(table.pack(nil, 2, nil).n, #{1, nil, 3}, select(-1, "a", "b"))

local big, count = {}, 0
for i = 300, 1, -1 do big[i] = i; big["k" .. i] = i; big[i + 0.5] = i end
for key in pairs(big) do big[key] = nil; count = count + 1 end
print(count, next(big), ({[2^53] = "float"})[1 << 53])

local point = setmetatable({x = 1}, {__tostring = function(p) return "P" .. p.x end, __concat = function() return "joined" end,
  __lt = function() return true end, __call = function(_, a) return a end, __len = function() return 9 end})
print(("%s|%5s|%-4s|%d"):format(point, point, true, 3.0), 1 .. point, point < point, point <= point, point(5), #point, rawlen(point))
print(("hello world"):gsub("(%w+) (%w+)", "%2 %1 %%")); print(("abc"):gsub("", "-")); print(("abc"):gsub("%w", {a = 1, b = false}))
print(("a1b22"):gsub("%d+", function(digits) return #digits == 2 and (digits:gsub(".", "x")) end, 5))
for key, value in ("a=1, b=2"):gmatch("(%w+)=(%w+)") do io.write(key, ":", value, " ") end
print(("f(a(b))c"):match("%b()"), ("THE (quick) fox"):find("%f[%a]%a+", 5)); print(("a.b"):find(".", 1, true), (" x "):match("^%s*()(.-)%s*$"))
print(("abc"):sub(-2), ("abc"):sub(2, 100), ("abc"):sub(0, -9), ("ab"):rep(3, "-"), ("abc"):reverse():upper(), ("abc"):byte(1, -1))
print(("%q %q %q %q"):format("a\n\0001\"", 0.1, math.mininteger, 1 / 0), "10" + 5, "0x10" * 1, "1e1" // 1, tonumber("  z ", 36), tonumber("1e"))

print(math.floor(-3.5), math.ceil(2^70), math.fmod(-7, 3), -7 % 3, 7 // -2, 5.5 % -2, math.max(1, 2.5), math.abs(math.mininteger), math.modf(-2.5))
print(math.tointeger(3.0), math.type(1), math.type(1.0), math.type("1"), math.log(8, 2), math.ult(1, -1), math.maxinteger + 1, 1e15, 1e100, -0.0, math.frexp(12))
print(utf8.char(72, 228, 8364, 128512), utf8.len("häß"), utf8.len("a\xff"), utf8.offset("häß", 3), utf8.offset("häß", -1), utf8.codepoint("häß", 1, -1))
for position, code in utf8.codes("añb") do io.write(position, "=", code, " ") end
print(os.date("!%A %d %B %Y %X %j %p", 951868799), os.date("!*t", 86400 * 366).year, os.time({year = 2000, month = 14, day = 1}) - os.time({year = 2001, month = 2, day = 1}))
print(io.read("n", "n", "l")); print(io.read(2), io.read("L")); for line in io.lines() do io.stdout:write("[", line, "]"):write("\n") end
print(io.read("a"), io.read(), io.read(0), io.type(io.stdout), type(os.clock()), math.type(os.time()))
