/* Areas are sums of triangles or trapezoids, each taken at the local scale of its own place. */
#include "verify/areas.h"

double ring_ground_area(LocalMeter *local, const ShapeIndex *index, uint32_t path) {
    const Point *points = index->points + index->paths[path].first;
    const Box box = index->path_boxes[path];
    const Point centre = {box.low.x / 2 + box.high.x / 2, box.low.y / 2 + box.high.y / 2};
    double area = 0, scale = local_meter_move(local, *points) ? local_meter_area(local) : 0;
    for (uint32_t k = 1; k < index->paths[path].count; k++) {
        const Point a = point_minus(points[k - 1], centre), b = point_minus(points[k], centre);
        if (local_meter_move(local,
                             (Point){centre.x + (a.x + b.x) / 3, centre.y + (a.y + b.y) / 3}))
            scale = local_meter_area(local);
        area += scale * point_cross(a, b) / 2;
    }
    return area;
}

double part_ground_area(LocalMeter *local, const ShapeIndex *index, uint32_t shell) {
    double area = fabs(ring_ground_area(local, index, shell));
    for (uint32_t p = shell + 1; p < index->path_count && index->owners[p] == shell; p++)
        area -= fabs(ring_ground_area(local, index, p));
    return area;
}

double path_ground_length(LocalMeter *local, const ShapeIndex *index, uint32_t path) {
    double length = 0;
    for (uint32_t v = index->paths[path].first; v < path_last(&index->paths[path]); v++)
        if (local_meter_move(local, index->points[v]))
            length += local_meter_estimate(local, index->points[v], index->points[v + 1],
                                           index->points[v + 1]);
    return length;
}

void displacement_add(Displacement *walk, const LocalMeter *local, Point point, Point a, Point b) {
    const Point way = point_minus(b, a);
    const double length = sqrt(point_dot(way, way));
    if (!(length > 0))
        return;
    const double offset = point_cross(way, point_minus(point, a)) / length, before = walk->offset;
    const double step = walk->started ? local_meter_area(local) *
                                            point_dot(way, point_minus(point, walk->last)) / length
                                      : 0;
    if (offset * before < 0) {
        const double share = before / (before - offset);
        walk->area += fabs(walk->lobe + before * share * step / 2);
        walk->lobe = offset * (1 - share) * step / 2;
    } else {
        walk->lobe += (before + offset) * step / 2;
    }
    if (offset == 0) {
        walk->area += fabs(walk->lobe);
        walk->lobe = 0;
    }
    *walk = (Displacement){walk->area, walk->lobe, offset, point, true};
}

double displacement_end(Displacement *walk) {
    const double area = walk->area + fabs(walk->lobe);
    *walk = (Displacement){0};
    return area;
}
