// Package browsertest drives headless Chromium from a test.
package browsertest

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// patience is how long one step may take. It is spent only on a failure or a very busy machine.
const patience = 2 * time.Minute

// unseenFeatures are two that chromedp turns off, and those that load pages of the browser's own at each start.
const unseenFeatures = "Translate,BlinkGenPropertyTrees," +
	"WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,InitialWebUI,SpareRendererForSitePerProcess"

// Browser is one tab of a browser that ends with its test. A step that fails ends the test.
// Selectors are CSS, and a step waits for its element.
type Browser struct {
	t   testing.TB
	tab context.Context
}

// New starts Chromium, or skips the test if none is on the PATH.
func New(t testing.TB) *Browser {
	t.Helper()
	// The defaults turn background networking off, and the browser's own sandbox only for root.
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(find(t)), chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("disable-features", unseenFeatures), chromedp.Flag("disable-software-rasterizer", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
	})
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	tab, closeTab := chromedp.NewContext(allocator)
	t.Cleanup(func() {
		closeTab()
		stop()
	})
	// The first step has no time limit, since the browser would end with that limit's context.
	if err := chromedp.Do(tab); err != nil {
		t.Fatalf("start Chromium: %v", err)
	}
	return &Browser{t: t, tab: tab}
}

func find(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("Chromium is not on the PATH")
	return ""
}

// Run returns the result of any action.
func Run[T any](b *Browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

// Open loads a page.
func (b *Browser) Open(url string) {
	b.t.Helper()
	Run(b, chromedp.Navigate(url))
}

// Resize sets the size of the window.
func (b *Browser) Resize(width, height int64) {
	b.t.Helper()
	Run(b, chromedp.EmulateViewport(width, height))
}

// Click clicks an element.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	Run(b, chromedp.Click(chromedp.CSS(selector)))
}

// Follow clicks an element that leads to another page, and returns that page's URL once it has loaded.
func (b *Browser) Follow(selector string) string {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, patience)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, chromedp.Click(chromedp.CSS(selector)))
	if err != nil {
		b.t.Fatalf("follow %s: %v", selector, err)
	}
	return response.URL
}

// Type presses keys in a field.
func (b *Browser) Type(selector, keys string) {
	b.t.Helper()
	Run(b, chromedp.SendKeys(chromedp.CSS(selector), keys))
}

// Text returns an element's visible text.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	return Run(b, chromedp.Text(chromedp.CSS(selector)))
}

// Holds reports whether a JavaScript condition is true now.
func (b *Browser) Holds(condition string) bool {
	b.t.Helper()
	return Run(b, chromedp.Evaluate[bool](condition))
}

// Screenshot saves the page as name.png in the folder BILLBOX_SCREENSHOTS, if that is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	const lossless = 100
	if folder := os.Getenv("BILLBOX_SCREENSHOTS"); folder != "" {
		if err := os.WriteFile(filepath.Join(folder, name+".png"), Run(b, chromedp.FullScreenshot(lossless)), 0o600); err != nil {
			b.t.Fatal(err)
		}
	}
}
