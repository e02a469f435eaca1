package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.TestModule;
import tracegate.testing.Transcript;

/** The kernel's and a module's DWARF, with no option that names a file. */
@Tag("guest")
@Tag("all")
class KernelDebugFilesIT {
    private static final Duration PATIENCE = Duration.ofMinutes(15);
    private static final String LOOP = TestModule.line("loop-body");
    private static final String MODULE = "--module /debug/tracegate_test.ko";
    private static final String WORK = " -- sh -c \"%s\"".formatted(Lab.drive("loop 1"));

    @AutoClose
    private static Lab lab;

    @BeforeAll
    static void boot() {
        lab = new Lab("6.1", "norandmaps", "--program", "debuginfod", "--program", "xz", "--program", "readelf");
    }

    @AfterEach
    void forgetTheModule() {
        lab.shell("rm -rf /lib/modules");
    }

    private static Guest.Result run(String script) {
        return lab.guest().run(script, PATIENCE);
    }

    /** The values that GDB has no symbols for are the stub's, and GDB prints those on standard error. */
    private static String replayed(String arguments) {
        return run("tracegate gdb --replay %s -- -nx -batch -ex 'tfind 0' -ex tdump 2>&1".formatted(arguments))
                .out();
    }

    @Test
    void aCompressedModuleIsFoundByItselfAndGivenToGdbByName() {
        assertThat(run("tracegate trace " + LOOP + WORK).err()).contains("no DWARF has code", "add --debuginfod");
        lab.shell("""
                cd $(mkdir -p /lib/modules/$(uname -r)/extra; echo /lib/modules/$(uname -r))
                /usr/local/bin/xz -1 < /debug/tracegate_test.ko > extra/tracegate_test.ko.xz
                echo extra/tracegate_test.ko.xz: > modules.dep
                """);
        Guest.Result named = run("tracegate trace %s %s --collect '$locals' --format text -o /tmp/named.tg%s"
                .formatted(MODULE, LOOP, WORK));
        Guest.Result found =
                run("tracegate trace %s --collect '$locals' --format text -o /tmp/found.tg%s".formatted(LOOP, WORK));
        List<String> values = new Transcript(named.out()).matches(LOOP + ": (.*=\\d.*)");

        assertThat(new Transcript(found.out()).matches(LOOP + ": (.*)"))
                .as(found.err())
                .isNotEmpty()
                .isEqualTo(values);
        String value = values.getFirst().split(" ", -1)[0].replace("=", " = ");
        assertThat(replayed("/tmp/found.tg")).contains(value);
        assertThat(replayed("/tmp/named.tg")).contains("for the symbols of module tracegate_test, add");
        assertThat(replayed("/tmp/named.tg " + MODULE)).contains(value).doesNotContain("for the symbols of");
        assertThat(run("tracegate gdb --module tracegate_test -- -nx -batch -ex 'info line %s'".formatted(LOOP))
                        .out())
                .containsPattern("address 0xffffffff");
    }

    /** debuginfod would take minutes to index the kernel under emulation, so a plain web server has that. */
    @Test
    void bothAreFetched() {
        lab.shell("""
                id=$(readelf -n /debug/vmlinux | sed -n 's/.*Build ID: //p')
                mkdir -p /tmp/www/buildid/$id /tmp/served; ln -s /debug/vmlinux /tmp/www/buildid/$id/debuginfo
                httpd -p 127.0.0.1:8001 -h /tmp/www
                cp /debug/tracegate_test.ko /tmp/served
                debuginfod -F -d :memory: -p 8002 /tmp/served > /tmp/debuginfod.log 2>&1 &
                id=$(readelf -n /debug/tracegate_test.ko | sed -n 's/.*Build ID: //p')
                until wget -qO /dev/null http://127.0.0.1:8002/buildid/$id/debuginfo; do sleep 1; done
                """);
        Guest.Result fetched = run("""
                export DEBUGINFOD_URLS='http://127.0.0.1:8001 http://127.0.0.1:8002' DEBUGINFOD_CACHE_PATH=/tmp/cache
                tracegate trace --debuginfod tracegate_test_loop --lines --collect 'init_task.pid, $bt'""" + WORK);

        assertThat(fetched.err())
                .contains("fetching the debug file of Linux 6.1", "fetching the debug file of module tracegate_test");
        assertThat(fetched.out())
                .as(fetched.err())
                .contains("init_task.pid=0", LOOP)
                .containsPattern("vfs_write\\+0x\\w+ at fs/read_write.c:\\d+");
    }
}
