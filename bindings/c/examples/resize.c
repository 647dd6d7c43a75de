/* Sets one value of a model, prints its figures and writes it:  resize MODEL TARGET VALUE OUTPUT */

#include <stdio.h>

#include "broach.h"

int main(int argc, char **argv) {
    BroachModel *model = NULL;
    BroachShape *shape = NULL;
    BroachMesh *mesh = NULL;
    BroachError *error = NULL;
    BroachProperties properties;

    if (argc != 5) {
        fprintf(stderr, "usage: %s MODEL TARGET VALUE OUTPUT\n", argv[0]);
        return 2;
    }
    int failed = broach_model_open(argv[1], &model, &error)
        || broach_model_set(model, argv[2], argv[3], &error)
        || broach_model_evaluate(model, &shape, &error)
        || broach_shape_measure(shape, &properties, &error)
        || broach_shape_mesh(shape, 0.1, 0, &mesh, &error)
        || broach_shape_write(shape, argv[4], 0, 0, &error);
    if (failed) {
        fprintf(stderr, "error: %s\n", broach_error_message(error));
    } else {
        printf("%.3f mm^3, %zu faces, %zu triangles\n", properties.volume, properties.faces,
               broach_mesh_data(mesh).triangle_count);
    }
    broach_error_free(error);
    broach_mesh_free(mesh);
    broach_shape_free(shape);
    broach_model_free(model);
    return failed;
}
