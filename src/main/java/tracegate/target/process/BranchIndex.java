package tracegate.target.process;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.LongStream;
import tracegate.arch.FarBranch;
import tracegate.target.elf.ElfFile;

/** The calls and long jumps within one file's code, by their targets. The code is read once, however many are asked for. */
final class BranchIndex {
    private static final List<FarBranch.Kind> KINDS = List.of(FarBranch.Kind.values());
    private static final int KIND_BITS = 2;
    private static final int PLACE_BITS = 30;

    /** The address from which places are counted. A file's code spans less than a gigabyte from there. */
    private final long origin;

    /** Each branch is packed as its target, the place after the branch, and its kind, from the high bits down. The array is sorted. */
    private final long[] branches;

    BranchIndex(ElfFile file, long bias) {
        List<ElfFile.Section> code =
                file.sections().stream().filter(ElfFile.Section::isCode).toList();
        origin = bias + code.stream().mapToLong(ElfFile.Section::address).min().orElse(0);
        long span = Math.min(
                1L << PLACE_BITS,
                code.stream()
                        .mapToLong(section -> bias + section.address() + section.size() - origin)
                        .max()
                        .orElse(0));
        LongStream.Builder found = LongStream.builder();
        for (ElfFile.Section section : code) {
            HOST.code().forEachBranchInto(origin, span, file.contents(section), section.address() + bias, branch -> {
                if (branch.next() - origin < 1L << PLACE_BITS) {
                    found.add(keyOf(branch.target())
                            | (branch.next() - origin) << KIND_BITS
                            | KINDS.indexOf(branch.kind()));
                }
            });
        }
        branches = found.build().sorted().toArray();
    }

    /** The branches that lead to the {@code size} bytes from {@code address} on, in their order in the code. */
    List<FarBranch> into(long address, long size) {
        return Arrays.stream(branches, firstFrom(address), firstFrom(address + size))
                .mapToObj(packed -> new FarBranch(
                        origin + ((packed & 0xffffffffL) >>> KIND_BITS),
                        origin + (packed >>> Integer.SIZE),
                        KINDS.get((int) packed & ((1 << KIND_BITS) - 1))))
                .sorted(Comparator.comparingLong(FarBranch::next))
                .toList();
    }

    /** No branch has the key itself, since none ends at the origin. */
    private int firstFrom(long target) {
        return -Arrays.binarySearch(branches, keyOf(origin + Math.clamp(target - origin, 0, 1L << PLACE_BITS))) - 1;
    }

    private long keyOf(long target) {
        return (target - origin) << Integer.SIZE;
    }
}
