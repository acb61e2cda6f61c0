print(package.config:sub(1, 1), package.loaded.string == string, package.loaded.mine)
