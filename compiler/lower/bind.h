// Which written argument or rate belongs to which parameter. No value is needed for that.
#pragma once

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/syntax/ast.h"

namespace sreo {

/// One entry for each parameter, null where its default applies. Throws `InputError`.
std::vector<const ast::Expr*> bindArguments(const ast::Use& use, const ast::Item& definition);

/// One entry for each name, null where the rate is left out. Throws `InputError`.
std::vector<const ast::Expr*> bindRates(const ast::Use& use, llvm::ArrayRef<std::string> names);

/// A channel's rules; none for a connector.
std::vector<std::string> rateNames(const ast::Item& definition);
/// Those of a node or router, or of a writer or reader.
std::vector<std::string> nodeRateNames();
std::vector<std::string> clientRateNames();

}  // namespace sreo
