// The translators. Each reads the context's root file and emits .sreo, not yet formatted.
#pragma once

#include "compiler/import/context.h"

namespace sreo::foreign {

void translateCoopla(Context& context);
void translateTreo(Context& context);

}  // namespace sreo::foreign
