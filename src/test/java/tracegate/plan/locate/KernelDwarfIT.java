package tracegate.plan.locate;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.compiler.backend.Offline;
import tracegate.compiler.lang.check.Collected;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.StoredKernel;
import tracegate.target.types.Type;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

/** Debian's vmlinux, read on this machine, beside binutils. */
@Tag("guest")
class KernelDwarfIT {
    private static final Path VMLINUX = StoredKernel.vmlinuxOf("6.1");
    private static KernelSymbols symbols;
    private static List<Long> addresses;

    @BeforeAll
    static void open() {
        Path root = Scratch.path("root");
        StoredKernel.describe(VMLINUX, root);
        symbols = StoredKernel.open(VMLINUX, root);
        List<Symbol> functions = symbols.current().get().kallsyms().symbols().stream()
                .filter(symbol -> symbol.name().matches("(vfs|tcp|sched)_\\w+") && symbol.isText())
                .toList();
        Random random = new Random(1);
        addresses = Stream.generate(() -> functions.get(random.nextInt(functions.size())))
                .limit(500)
                .map(function -> function.address() + random.nextLong(function.size() / 2))
                .toList();
    }

    @Test
    void givesTheLinesThatAddr2lineGives() {
        List<String> expected = Outcome.of(Stream.concat(
                                Stream.of("addr2line", "-se", VMLINUX.toString()),
                                addresses.stream().map(Long::toHexString))
                        .toArray(String[]::new))
                .out()
                .lines()
                .map(line -> line.replaceFirst(" .*", ""))
                .toList();

        assertThat(addresses.stream()
                        .map(address -> symbols.lineAt(address).orElse("").replaceFirst(".*/", "")))
                .containsExactlyElementsOf(expected);
    }

    @Test
    void everyVariableCompilesOrIsOptimisedOut() {
        int compiled = 0;
        for (long address : addresses) {
            Vocabulary names = symbols.namesAt(symbols.at(address), Map.of());
            for (String name : Stream.concat(names.arguments().stream(), names.locals().stream())
                    .toList()) {
                Collected variable = new Collector(names, 16).collectVariable(name, true);
                if (variable.value() instanceof Typed.Unavailable(Type _, String reason)) {
                    assertThat(reason)
                            .as("%s at %x", name, address)
                            .containsAnyOf("optimised out", "per-CPU", "before the function's prologue");
                } else {
                    Offline.compileAt(
                            address, new Collecting(List.of(variable.action().orElseThrow()), Set.of(), 0));
                    compiled++;
                }
            }
        }
        assertThat(compiled).isGreaterThan(addresses.size());
    }

    @Test
    void findsAFunctionThatOnlyItsCloneAndAHeaderHave() {
        Locator locator = new Locator(symbols, _ -> List.of(), _ -> Optional.empty());

        assertThat(locator.function("finish_task_switch", "", false))
                .extracting(location -> symbols.nameOf(location.address()).orElseThrow())
                .containsExactly("finish_task_switch.isra.0");
        assertThat(locator.function("fdget", "", false)).hasSizeGreaterThan(100).allMatch(Location::isInlined);
        assertThat(locator.function("s_next", "kallsyms.c", false)).hasSize(1);
    }
}
