if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal autoindent indentexpr=SreoIndent(v:lnum) indentkeys=0{,0},0),0],!^F,o,O
let b:undo_indent = 'setlocal autoindent< indentexpr< indentkeys<'

" The text from line first up to line last, less its comments and the contents of its strings.
" A comment that is still open leaves its /* at the end. This works with :syntax off too.
function! s:Code(first, last) abort
  let text = join(getline(a:first, a:last), "\n")
  let pattern = '\("\)[^"' . "\n" . ']*"\=\|//[^' . "\n" . ']*\|/\*.\{-}\*/\|\(/\*\).*'
  return substitute(text, pattern, '\1\2', 'g')
endfunction

" Declarations do not nest, so the nearest one above is enough context, unless it is commented out.
function! s:Start(lnum) abort
  call cursor(a:lnum, 1)
  let start = max([1, search('^\C\%(connector\|channel\|deploy\|const\|let\|import\)\s\+[^ (]', 'bW')])
  call cursor(start, 1)
  let mark = search('/\*\|\*/', 'bW')
  while mark
    if s:Code(mark, mark) =~# '/\*$'
      return s:Start(mark)
    endif
    let mark = getline(mark) =~# '\*/' ? 0 : search('/\*\|\*/', 'bW')
  endwhile
  return start
endfunction

function! SreoIndent(lnum) abort
  let line = getline(a:lnum)
  let code = s:Code(s:Start(a:lnum), a:lnum - 1)

  if code =~# '/\*$'
    " Stars line up; other text in a comment keeps the author's layout.
    let above = prevnonblank(a:lnum - 1)
    let star = getline(above) =~# '^\s*/\=\*' && line =~# '^\s*\*'
    return star ? indent(above) + (getline(above) =~# '^\s*/') : -1
  endif

  let open = substitute(code . matchstr(line, '^\s*\zs[])}]*'), "[^][(){}\n]\\+", '', 'g')
  let previous = ''
  while open !=# previous
    let previous = open
    let open = substitute(open, "[[({]\n*[])}]", '', 'g')
  endwhile
  " Brackets opened on one line make one level.
  let depth = len(split(substitute(open, '[])}]', '', 'g'), "\n\\+"))

  let unfinished = code =~# "[^;{} \t\n][ \t\n]*$"
  if unfinished && open !~# "[[(]\n*$" && line !~# '^\s*[]){}]'
    let depth += 1
  endif
  return depth * shiftwidth()
endfunction
