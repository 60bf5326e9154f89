package provider

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/sandbox/internal/exchange"
)

const exposedHeaders = "Location, Allow, Retry-After, " +
	exchange.WarningHeader + ", " + exchange.ProblemHeader + ", " + exchange.RouteHeader + ", " + exchange.DialectHeader

// allowOrigin opens a provider's routes to any web page, and answers a preflight. The control API is
// never opened in this way.
func allowOrigin(c *gin.Context) {
	origin := c.GetHeader("Origin")
	if origin == "" {
		return
	}
	c.Header("Access-Control-Allow-Origin", origin)
	c.Header("Access-Control-Allow-Credentials", "true") // some clients always ask for it
	method := c.GetHeader("Access-Control-Request-Method")
	if c.Request.Method != http.MethodOptions || method == "" {
		c.Header("Access-Control-Expose-Headers", exposedHeaders)
		return
	}
	c.Header("Access-Control-Allow-Methods", method)
	c.Header("Access-Control-Allow-Headers", c.GetHeader("Access-Control-Request-Headers"))
	c.Header("Access-Control-Max-Age", "600")
	c.Header("Vary", "Origin, Access-Control-Request-Method, Access-Control-Request-Headers")
	c.AbortWithStatus(http.StatusNoContent)
}
