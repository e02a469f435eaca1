package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;

/** src/test/c/followed.c, which does its work once it is released. */
final class WaitingProgram implements AutoCloseable {
    private final Process process;

    WaitingProgram(Path program, String work) throws IOException {
        process = new ProcessBuilder(program.toString(), "wait", work, "wait").start();
        assertThat(process.inputReader().readLine()).isEqualTo("ready");
    }

    String pid() {
        return Long.toString(process.pid());
    }

    /** Returns when the work is done. The process lives on. */
    void release() throws IOException {
        process.getOutputStream().write('\n');
        process.getOutputStream().flush();
        assertThat(process.inputReader().readLine()).isEqualTo("ready");
    }

    @Override
    public void close() {
        process.destroyForcibly();
    }
}
