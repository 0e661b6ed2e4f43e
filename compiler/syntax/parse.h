// Text to AST.
#pragma once

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/syntax/ast.h"

namespace sreo {

/// Goes on after a mistake, and returns what it understood.
ast::File parseFile(const Source& source, Diagnostics& diagnostics);

/// These throw `InputError`.
ast::Expr parseExpr(const Source& source);
ast::Model parseModel(const Source& source);

/// The tokens alone, with no roles and no errors.
std::vector<ast::Token> tokenise(const Source& source);

/// The reserved words.
std::vector<std::string> keywords();

}  // namespace sreo
