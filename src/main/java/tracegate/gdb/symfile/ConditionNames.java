package tracegate.gdb.symfile;

import static tracegate.arch.known.Architectures.HOST;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Kernel;

/**
 * A symbol file with nothing but names. GDB refuses a condition as soon as it is typed if a name in it is no symbol, and
 * prefers any other symbol to these, which are at an address that cannot be read.
 */
public final class ConditionNames {
    private static final Path TYPES = Path.of("/sys/kernel/btf");
    private static final String RECORD = "trace_event_raw_";

    private ConditionNames() {}

    /** {@code withFields} adds the names of the fields of the running kernel's events. */
    public static byte[] file(List<String> names, boolean withFields) {
        List<Symbol> symbols = Stream.concat(names.stream(), withFields ? fields() : Stream.empty())
                .distinct()
                .map(name -> new Symbol(name, InventedAddresses.NAMES, 0, 'd', ""))
                .toList();
        ElfWriter elf = new ElfWriter(HOST);
        elf.addRegion(".data", InventedAddresses.NAMES, Long.BYTES, false, symbols);
        return elf.finish();
    }

    /** BTF is all that a GDB without root can learn them from. */
    private static Stream<String> fields() {
        try (Stream<Path> files = Files.list(TYPES)) {
            Btf kernel = Kernel.runningBtf();
            return files.toList().stream()
                    .map(file -> file.endsWith("vmlinux") ? kernel : Btf.read(file, kernel))
                    .flatMap(ConditionNames::fieldsIn)
                    .toList()
                    .stream();
        } catch (IOException | Failure _) {
            return Stream.empty();
        }
    }

    private static Stream<String> fieldsIn(Btf btf) {
        return btf.ownIds(BtfKind.STRUCT)
                .filter(id -> btf.name(id).startsWith(RECORD))
                .mapToObj(btf::type)
                .flatMap(type -> type instanceof BtfType.Composite record ? record.members().stream() : Stream.empty())
                .map(member -> member.name().replaceFirst("^__(data|rel)_loc_", ""))
                .filter(name -> !name.isEmpty());
    }
}
