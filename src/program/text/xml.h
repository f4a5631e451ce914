/* Text in XML 1.0, which cannot hold most control characters, U+FFFE or U+FFFF in any form. */
#ifndef TEXT_XML_H
#define TEXT_XML_H

#include "text/strings.h"

/* Whether XML can hold every character of this UTF-8. */
bool xml_holds(const char *string);

/* Both add the characters that XML can hold; the second escapes them for an element or attribute.
 */
void text_add_xml_characters(Text *text, const char *string);
void text_add_xml(Text *text, const char *string);

#endif
