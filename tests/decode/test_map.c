/* Maps against a plain model, under random changes and copies. */
#include "tests/support.h"

#include "decode/map.h"

#define COPIES 4
#define KEYS 12
#define SIZE_LIMIT 64

struct model {
    bool is_there[KEYS];
    size_t sizes[KEYS];
    uint8_t data[KEYS][SIZE_LIMIT];
};

static void change(struct map *map, struct model *model, uint64_t *seed)
{
    uint32_t key = random_below(seed, KEYS);
    uint32_t size = 1 + random_below(seed, SIZE_LIMIT);
    uint8_t byte = (uint8_t)random_below(seed, 256);
    uint32_t action = random_below(seed, 3);

    if (action == 0) {
        map_drop(map, key);
        memset(model->data[key], 0, SIZE_LIMIT);
        model->sizes[key] = 0;
    } else if (action == 1 && model->sizes[key] < SIZE_LIMIT) {
        map_append(map, key, (struct bytes){&byte, 1});
        model->data[key][model->sizes[key]++] = byte;
    } else {
        ((uint8_t *)map_edit(map, key, size))[size - 1] = model->data[key][size - 1] = byte;
        model->sizes[key] = size_max(model->sizes[key], size);
    }
    model->is_there[key] = action != 0;
}

static void assert_like(struct map map, const struct model *model)
{
    size_t position = 0;

    for (uint64_t key = 0; key < KEYS; key++) {
        assert_true(bytes_equal(map_tail(map, key, 0),
                                (struct bytes){model->data[key], model->sizes[key]}));
        if (model->is_there[key])
            assert_int_equal(map_key(map, position++), key);
    }
    assert_int_equal(map_count(map), position);
}

static void a_copy_never_sees_later_changes(void **state)
{
    struct map maps[COPIES] = {0};
    struct model models[COPIES] = {0};
    uint64_t seed = 1;

    (void)state;
    for (int round = 0; round < 5000; round++) {
        uint32_t one = random_below(&seed, COPIES);
        uint32_t other = random_below(&seed, (size_t)4 * COPIES);

        if (other < COPIES && other != one) {
            map_clear(&maps[other]);
            maps[other] = map_copy(maps[one]);
            models[other] = models[one];
        }
        change(&maps[one], &models[one], &seed);
        for (size_t i = 0; i < COPIES; i++)
            assert_like(maps[i], &models[i]);
    }
    for (size_t i = 0; i < COPIES; i++)
        map_clear(&maps[i]);
}

static void the_stalest_record_makes_room(void **state)
{
    static const uint64_t CHANGED[] = {5, 3, 9, 5};
    struct map map = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(CHANGED); i++)
        map_edit(&map, CHANGED[i], 1);
    map_make_room(&map, 9, 3);
    assert_int_equal(map_count(map), 3);
    map_make_room(&map, 1, 3);
    assert_null(map_find(map, 3));
    assert_int_equal(map_count(map), 2);
    map_clear(&map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(a_copy_never_sees_later_changes),
                                       TEST(the_stalest_record_makes_room)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
