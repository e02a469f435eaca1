package tracegate.engine.hook.user;

import java.util.List;
import java.util.Map;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.target.process.LoadedFile;

/**
 * Places uprobes in every process that maps a file, with one link for all. The kernel removes such links side by side,
 * and perf events only one after another. It has them since Linux 6.6.
 */
record MultiUprobes(LoadedFile linked) implements Uprobes {
    @Override
    public ProgramKind kind() {
        return ProgramKind.UPROBE_MULTI;
    }

    @Override
    public List<Link> attach(Program program, Map<Long, Long> cookies) {
        List<Program.Uprobe> sites = cookies.entrySet().stream()
                .map(site -> new Program.Uprobe(
                        linked.elf().offsetOf(site.getKey()).orElseThrow(),
                        linked.semaphoreAt(site.getKey()),
                        site.getValue()))
                .toList();
        return List.of(program.attachToFile(linked.elf().source(), sites));
    }
}
