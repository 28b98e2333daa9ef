// The functions of libxml2 that we use. The library is loaded when the first of them is called.
#pragma once

#include <libxml/parser.h>
#include <libxml/tree.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND(XML2_LIBRARY, xmlCreatePushParserCtxt);
ON_DEMAND(XML2_LIBRARY, xmlCtxtUseOptions);
ON_DEMAND(XML2_LIBRARY, xmlFreeParserCtxt);
ON_DEMAND(XML2_LIBRARY, xmlParseChunk);
ON_DEMAND(XML2_LIBRARY, xmlStopParser);
ON_DEMAND(XML2_LIBRARY, xmlValidateName);

}  // namespace multiuser
