package tracegate.probe.hook.user;

import java.util.regex.Pattern;
import tracegate.elf.ElfFile;
import tracegate.process.LoadedFile;
import tracegate.process.ProcessImage;
import tracegate.process.Routine;

/** Tells whether a process has code that reads return addresses or moves stacks, which a uretprobe would mislead. */
final class StackWalkers {
    private static final Pattern WALKING = Pattern.compile(
            "_Unwind_.*|__cxa_throw|_U(L|x86_64)_?.*|backtrace|(swap|set)context|pthread_(cancel|exit)|jump_fcontext");
    /** These can unwind, but do so only when they are asked to. */
    private static final Pattern C_LIBRARY = Pattern.compile("(libc|libm|libpthread|ld-linux-x86-64|ld)[.-].*so.*");

    /** These ask who called them, or return twice. */
    private static final Pattern READS_CALLER =
            Pattern.compile("_*(dl(v?sym|m?open)|(sig)?setjmp|vfork|(get|swap)context|mcount)");

    private StackWalkers() {}

    static boolean readsItsReturnAddress(Routine routine, ProcessImage image) {
        return image.fileAt(routine.start()).orElseThrow().namesAt(routine.start()).stream()
                .anyMatch(READS_CALLER.asMatchPredicate());
    }

    static boolean areIn(ProcessImage image) {
        return image.files().stream()
                .filter(file -> !C_LIBRARY
                        .matcher(String.valueOf(file.path().getFileName()))
                        .matches())
                .anyMatch(StackWalkers::walks);
    }

    private static boolean walks(LoadedFile file) {
        ElfFile elf = file.elf();
        return file.isGo()
                || elf.sections().isEmpty()
                || elf.section(".gcc_except_table").isPresent()
                || elf.imports().anyMatch(WALKING.asMatchPredicate());
    }
}
