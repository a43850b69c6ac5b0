-- Edits a problem as a user would, and prints what Neovim saw as JSON.
local seen = {}

local function await(find)
  local found
  assert(vim.wait(90000, function()
    found = find()
    return found ~= nil
  end, 20), "gave up waiting, after " .. vim.inspect(seen))
  return found
end

local function diagnostic(matches)
  return await(function()
    for _, found in ipairs(vim.diagnostic.get(0)) do
      if matches(found) then
        return { line = found.lnum, message = found.message }
      end
    end
  end)
end

local function ask(method, line, character)
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  local _, answer = next(vim.lsp.buf_request_sync(0, method, params, 90000))
  return answer.result
end

local function session()
  vim.lsp.handlers["window/showMessage"] = function(_, params)
    seen.answer = params.message
  end
  seen.typo = diagnostic(function(found) return found.severity == vim.diagnostic.severity.ERROR end)
  vim.cmd("silent %substitute/lapp/lap/")
  vim.cmd("silent write")
  seen.finding = diagnostic(function(found) return found.lnum == 6 and found.message:find("<=") end)
  seen.hover = ask("textDocument/hover", 0, 7).contents.value
  local completion = ask("textDocument/completion", 0, 5)
  seen.completions = vim.tbl_map(function(item) return item.label end, completion.items or completion)
  vim.cmd("MpdeAnswer")
  await(function() return seen.answer end)
  vim.fn.append(0, "# a new first line")
  seen.stale = diagnostic(function(found) return found.message:lower():find("stale") end)
end

local finished, fault = pcall(session)
seen.fault = not finished and tostring(fault) or nil
io.stdout:write(vim.fn.json_encode(seen))
vim.cmd("qall!")
