package tracegate.engine.hook.user;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class OverlayLayersTest {
    private static final String MOUNTS = """
            21 1 8:1 / / rw - ext4 /dev/sda1 rw
            40 21 0:35 / /run/my\\040root rw shared:5 - overlay overlay rw,lowerdir=/layers/2:/layers/1,upperdir=/up,workdir=/work
            41 21 0:36 /usr /srv rw - overlay none rw,lowerdir+=/a,lowerdir+=/b,upperdir=/up
            """;

    @Test
    void listsAFilesNamesInTheLowerLayersTopmostFirst() {
        assertThat(OverlayLayers.candidates("/run/my root/bin/sh (deleted)", MOUNTS))
                .containsExactly("/layers/2/bin/sh", "/layers/1/bin/sh");
        assertThat(OverlayLayers.candidates("/srv/bin/sh", MOUNTS)).containsExactly("/a/usr/bin/sh", "/b/usr/bin/sh");
    }

    @Test
    void hasNoneForAFileOutsideAnOverlay() {
        assertThat(OverlayLayers.candidates("/srv2/bin/sh", MOUNTS)).isEmpty();
    }
}
