/* Walks and prints the trees that GDAL's small XML parser makes of KML. */
#include "io/kml_markup.h"

#include <cpl_conv.h>

bool kml_is(const CPLXMLNode *node, const char *names) {
    if (node->eType != CXT_Element)
        return false;
    const char *colon = strchr(node->pszValue, ':');
    return has_word(names, colon ? colon + 1 : node->pszValue);
}

CPLXMLNode *kml_next(KmlWalk *walk, CPLXMLNode *root) {
    CPLXMLNode *node = walk->depth ? walk->open[walk->depth - 1]->psChild : root->psChild;
    if (walk->depth == LENGTH(walk->open))
        node = NULL;
    for (;;) {
        while (node && node->eType != CXT_Element)
            node = node->psNext;
        if (node)
            return walk->open[walk->depth++] = node;
        if (walk->depth == 0)
            return NULL;
        node = walk->open[--walk->depth]->psNext;
    }
}

void text_add_element(Text *text, CPLXMLNode *element) {
    CPLXMLNode *next = element->psNext;
    element->psNext = NULL;
    char *xml = CPLSerializeXMLTree(element);
    element->psNext = next;
    text->failed |= !xml;
    text_add(text, xml ? xml : "");
    CPLFree(xml);
}
