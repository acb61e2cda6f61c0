-- A reader mends an answer in Neovim: a misspelt label, a renaming, and then the fault that saving finds.

local path = arg[1] .. '/5.2.scm'
local answer = {
  '(define factorial',
  "  (make-machine '(n product counter) (list (list '> >) (list '+ +) (list '* *))",
  "   '((assign product (const 1))",
  '     (assign counter (const 1))',
  '    again',
  '     (test (op >) (reg counter) (reg n))',
  '     #| 𝄞é |# (branch (label dome))',
  '     (assign product (op +) (reg product) (reg counter))',
  '     (assign counter (op +) (reg counter) (const 1))',
  '     (goto (label again))',
  '    done)))',
  "(set-register-contents! factorial 'counter 1)",
}
vim.fn.writefile(vim.tbl_map(function(line) return line .. '\r' end, answer), path)

local function wait_for(what, holds)
  assert(vim.wait(60000, holds, 20), 'waited in vain for ' .. what .. ': ' .. vim.inspect(vim.diagnostic.get(0)))
end

local function diagnostic(code)
  local function found() return vim.iter(vim.diagnostic.get(0)):find(function(each) return each.code == code end) end
  wait_for(code, function() return found() ~= nil end)
  return found()
end

local function text() return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), '\n') end
local function has(part) return function() return text():find(part, 1, true) ~= nil end end

local function mend(problem, result)
  vim.api.nvim_win_set_cursor(0, { problem.lnum + 1, problem.col })
  local count = 0
  vim.lsp.buf.code_action({ apply = true, filter = function() count = count + 1 return count == 1 end })
  wait_for(result, has(result))
end

vim.cmd('filetype on')
vim.cmd.edit(path)
assert(vim.bo.fileformat == 'dos')

local slip = diagnostic('undefined-label')
assert(answer[slip.lnum + 1]:sub(slip.col + 1, slip.end_col) == 'dome')
mend(slip, '(branch (label done))')

vim.fn.search('label done', 'e')
vim.lsp.buf.definition()
wait_for('the jump to the label', function() return vim.fn.line('.') == 11 end)

vim.fn.search('reg counter', 'e')
vim.lsp.buf.rename('i')
wait_for('the new name', has("factorial 'i 1"))
assert(has("'(n product i)")() and not has('counter')())

vim.cmd.write()
local verdict = diagnostic('wrong')
assert(verdict.lnum == 7, verdict.lnum)
mend(verdict, '(assign product (op *) (reg product) (reg i))')

vim.cmd.write()
diagnostic('right')
print('Neovim found the slip and the fault, and mended both.\n')
