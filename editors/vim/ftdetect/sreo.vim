autocmd BufNewFile,BufRead *.sreo setlocal filetype=sreo
