package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Json;
import tracegate.testing.Lab;

@OnEachKernel
@Tag("recipes")
class KernelMemoryRecipeIT {
    private final Lab lab;

    KernelMemoryRecipeIT(String kernel) {
        lab = Causes.on(kernel);
    }

    /** A message of 40 bytes has a header of 48. The table of flows has 4 bytes for each, after a cache line. */
    @Test
    void kernelMemleak() {
        Answer answer = Answer.of(lab, "kernel-memleak", """
            causes hoards
            for flows in 65536 131072; do echo $flows > /proc/sys/net/core/rps_sock_flow_entries; done
            mkdir -p /tmp/ram; mount -t ramfs none /tmp/ram
            for file in kept removed; do dd if=/dev/zero of=/tmp/ram/$file bs=4k count=100 2> /dev/null; done
            rm /tmp/ram/removed; sleep 1
            """);
        lab.shell("umount /tmp/ram; echo 0 > /proc/sys/net/core/rps_sock_flow_entries");
        long messages = answer.facts().getFirst();

        // The allocator takes some memory for itself under the same function.
        assertThat(leftBy(answer, "load_msg"))
                .filteredOn(left -> left.getKey() == 96 * left.getValue())
                .containsExactly(Map.entry(96 * messages, messages));
        assertThat(leftBy(answer, "rps_sock_flow_sysctl"))
                .anySatisfy(left -> assertThat(left.getKey()).isBetween(4L * 131_072, 4L * 131_072 + 64))
                .noneMatch(left -> left.getKey() > 4L * 131_072 + 64);
        assertThat(answer.where("event", "pages")
                        .where(row -> row.get("stack").toString().matches("((?!slab|xas_).)*simple_write_begin.*"))
                        .total("sum"))
                .isEqualTo(100);
    }

    /** The bytes and the objects of each stack that leads through the function. */
    private static List<Map.Entry<Long, Long>> leftBy(Answer answer, String function) {
        return answer
                .where("event", "objects")
                .where(row -> row.get("stack").toString().contains(function))
                .rows()
                .stream()
                .map(row -> Map.entry(
                        Json.number(row, "measures", "bytes", "sum"), Json.number(row, "measures", "objects", "sum")))
                .toList();
    }
}
