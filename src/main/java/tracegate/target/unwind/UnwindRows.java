package tracegate.target.unwind;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.arch.known.Architectures.HOST;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import tracegate.arch.KernelRules;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.GoTable;
import tracegate.target.elf.UnwindTable;

/** A file's table for programs to unwind by. Each row has an offset in the file in its high half, and the {@link UnwindRule} from there on in its low half. */
public final class UnwindRows {
    /** Raise this with every change to the rows that a file gets. */
    private static final int VERSION = 2;

    /** Smaller sections take less time to read than the cache takes to search. */
    private static final int WORTH_CACHING = 1 << 16;

    private static final int MAX_SECTION = 128 << 20;
    private static final int MAX_CACHED = 256;

    private UnwindRows() {}

    public static long rowOf(long offset, int rule) {
        return offset << Integer.SIZE | Integer.toUnsignedLong(rule);
    }

    /** A table with one rule for all of a file. */
    public static long[] allOf(UnwindRule rule) {
        return new long[] {rowOf(0, rule.code())};
    }

    /** In order, from offset 0 on. Throws a {@link Failure} if the file is damaged. */
    public static long[] of(ElfFile file, Supplier<Path> cacheFolder) {
        Optional<ElfFile.Section> section = file.section(".eh_frame").filter(ElfFile.Section::hasContents);
        if (file.sections().isEmpty()
                || section.filter(found -> found.size() > MAX_SECTION).isPresent()) {
            return allOf(UnwindRule.FOR_READER);
        }
        // A mapping would fault if the file were cut short.
        ByteBuffer contents =
                section.map(found -> file.read(found.offset(), found.size())).orElse(ByteBuffer.allocate(0));
        Optional<Path> cached = Optional.of(file)
                .filter(_ -> contents.limit() >= WORTH_CACHING)
                .flatMap(ElfFile::buildId)
                .flatMap(id -> placeIn(cacheFolder, nameOf(id, file, contents)));
        return cached.flatMap(UnwindRows::read).orElseGet(() -> {
            long[] rows = make(file, section, contents);
            cached.ifPresent(path -> write(path, rows));
            return rows;
        });
    }

    private static long[] make(ElfFile file, Optional<ElfFile.Section> section, ByteBuffer contents) {
        RowList rows = new RowList(file);
        FrameInstructions instructions = new FrameInstructions(rows);
        long entryPoint = MachineCode.entryPointOf(file);
        long[] startUpEnd = {entryPoint + MachineCode.START_UP_SIZE};
        section.ifPresent(found -> UnwindTable.read(file, found, contents, (entry, common, in, end) -> {
            if (entry.start() + entry.size() > entryPoint) {
                startUpEnd[0] = Math.min(startUpEnd[0], entry.start());
            }
            instructions.read(entry, common, in, end);
        }));
        Optional<GoTable> go = GoTable.of(file);
        go.ifPresent(table -> new GoFrames(table).addRowsTo(rows));
        if (go.isEmpty() && entryPoint != 0) {
            rows.addStretch(entryPoint, startUpEnd[0], UnwindRule.OUTERMOST.code());
        }
        HOST.kernel()
                .bareSignalReturn()
                .filter(_ -> contents.limit() < Pages.SMALLEST)
                .ifPresent(known -> addSignalReturn(file, known, rows));
        Optional<ElfFile.Section> others = file.debugSection(".debug_frame").filter(_ -> go.isEmpty());
        Optional<ElfFile.Section> plain =
                others.filter(found -> found.hasContents() && !found.isCompressed() && found.size() <= MAX_SECTION);
        plain.ifPresent(found -> UnwindTable.read(file, found, file.read(found.offset(), found.size()), instructions));
        boolean hasOtherRules = others.isPresent() && plain.isEmpty();
        return rows.finish((hasOtherRules ? UnwindRule.FOR_READER : UnwindRule.UNDESCRIBED).code());
    }

    /** A rule is looked up for the byte before a return address. */
    private static void addSignalReturn(ElfFile file, KernelRules.BareSignalReturn known, RowList rows) {
        int rule = UnwindRule.SIGNAL.with(
                known.registers() + (long) CallRegisters.SP * Long.BYTES,
                (long) (CallRegisters.SP - CallRegisters.FP) * Long.BYTES);
        file.symbol(known.symbol()).ifPresent(start -> rows.addStretch(start - 1, start + Long.BYTES + 1, rule));
    }

    /** Tools such as patchelf and BOLT move code and keep the build id. */
    private static String nameOf(String buildId, ElfFile file, ByteBuffer contents) {
        CRC32C checksum = new CRC32C();
        checksum.update(contents.duplicate());
        file.segments().forEach(segment -> checksum.update(Long.hashCode(segment.offset() / Pages.SIZE)));
        file.debugSection(".debug_frame").ifPresent(others -> checksum.update(Long.hashCode(others.size())));
        return buildId + "-" + Long.toHexString(checksum.getValue()) + "-" + VERSION;
    }

    private static Optional<Path> placeIn(Supplier<Path> cacheFolder, String name) {
        try {
            return Optional.of(
                    PrivateFiles.directory(cacheFolder.get().resolve("unwind")).resolve(name));
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    /** The last word is the number of rows, which a file that a crash has cut short lacks. */
    private static Optional<long[]> read(Path path) {
        try {
            LongBuffer words = ByteBuffer.wrap(PrivateFiles.isTrusted(path) ? Files.readAllBytes(path) : new byte[0])
                    .order(LITTLE_ENDIAN)
                    .asLongBuffer();
            int count = words.limit() - 1;
            if (count < 1 || words.get(count) != count) {
                return Optional.empty();
            }
            long[] rows = new long[count];
            words.get(rows);
            return Optional.of(rows);
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    private static void write(Path path, long[] rows) {
        ByteBuffer bytes = ByteBuffer.allocate((rows.length + 1) * Long.BYTES).order(LITTLE_ENDIAN);
        bytes.asLongBuffer().put(rows).put(rows.length);
        try (Stream<Path> others = Files.list(path.resolveSibling(""))) {
            others.map(Path::toFile)
                    .map(other -> Map.entry(other, other.lastModified()))
                    .sorted(Map.Entry.<File, Long>comparingByValue().reversed())
                    .skip(MAX_CACHED - 1)
                    .forEach(old -> old.getKey().delete());
            PrivateFiles.write(path, bytes.array());
        } catch (IOException | Failure _) {
            // The next run makes the rows again.
        }
    }
}
