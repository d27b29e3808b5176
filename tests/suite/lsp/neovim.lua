-- Edits the open script through Neovim's own client, and prints what the server made it show.

---@param line string
local function say(line)
  io.stdout:write(line, "\n")
end

---@param what string
---@param is_done fun(): boolean
local function await(what, is_done)
  assert(vim.wait(60000, is_done, 10), "no " .. what)
end

--- Makes a request about the cursor, and returns its result.
---@param method string
---@param params table?
---@return table
local function ask(method, params)
  local here = vim.lsp.util.make_position_params(0, "utf-16")
  local all = vim.tbl_extend("error", here, params or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, all, 60000))
  return assert(answer.result, vim.inspect(answer))
end

local function session()
  await("diagnostic", function()
    return #vim.diagnostic.get(0) == 1
  end)
  local fault = vim.diagnostic.get(0)[1]
  vim.api.nvim_win_set_cursor(0, { fault.lnum + 1, fault.col })
  say("error at " .. vim.api.nvim_get_current_line():sub(fault.col + 1, fault.end_col))

  local range = vim.lsp.util.make_range_params(0, "utf-16").range
  local fix = ask("codeAction", { range = range, context = { diagnostics = {} } })[1]
  say("fix: " .. fix.title)
  vim.lsp.util.apply_workspace_edit(fix.edit, "utf-16")
  await("end of the diagnostic", function()
    return #vim.diagnostic.get(0) == 0
  end)

  vim.fn.search("twice", "cw")
  say("hover: " .. ask("hover").contents.value:gsub("\n", " "))
  for _, item in ipairs(ask("completion")) do
    if vim.startswith(item.label, "tw") then
      say("completion: " .. item.label)
    end
  end
  say("references: " .. #ask("references", { context = { includeDeclaration = true } }))

  vim.lsp.buf.definition()
  await("jump", function()
    return vim.fn.expand("%:t") ~= "main.m"
  end)
  say("definition: " .. vim.fn.expand("%:t") .. ":" .. vim.fn.line("."))
  say("outline: " .. ask("documentSymbol")[1].name)

  vim.lsp.buf.rename("doubled")
  await("renaming", function()
    return vim.bo.modified
  end)
  vim.cmd("wall")
end

local succeeded, message = pcall(session)
io.stderr:write(message or "")
vim.cmd(succeeded and "qall!" or "cquit")
